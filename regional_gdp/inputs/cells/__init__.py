"""Step 1: from a file's bytes to grids of cells, and the numbers in them."""
