# A depot or a gate. One without a name is numbered: d1, d2, ... or g1, g2, ...
string name
float64 x
float64 y

# Depots only: how long a refill takes here. Negative for the machine's own refill_seconds.
float64 refill_seconds -1.0
