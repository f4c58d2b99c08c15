"""Section control: which section applies how much along each piece of work, and so what the piece takes."""
