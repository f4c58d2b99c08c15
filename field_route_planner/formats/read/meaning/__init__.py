"""What the shapes of a file are, whatever its format: fields, their holes, and the things round them."""
