# Points in order, in metres east and north. Both arrays have the same length.
float64[] x
float64[] y
