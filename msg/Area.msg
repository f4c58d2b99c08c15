# A polygon. A ring may be wound either way, and need not repeat its first point.
Line outline
Line[] holes
