"""Step 2: finding the table in a grid, and unfolding it into one record for each figure."""
