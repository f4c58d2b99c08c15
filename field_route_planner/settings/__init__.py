"""Each setting is declared once. Its checks, flag, parameter and row in the manual derive from that."""
