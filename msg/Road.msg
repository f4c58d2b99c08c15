# A centre line outside the field that the machine may drive along.
Line line

# In metres. 0 for as wide as the machine needs to take a right-angled bend.
float64 width
