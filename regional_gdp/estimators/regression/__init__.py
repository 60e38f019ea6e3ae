"""What the papers' methods share: a regression for each region, on its own indicators."""
