"""Where the machine may drive and what it works: headland passes, tracks and roads."""
