"""A plan for people to look at: the picture and the page."""
