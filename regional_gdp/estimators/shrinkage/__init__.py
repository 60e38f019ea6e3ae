"""Drawing each region's regression towards the nation. No paper does: see docs/papers.md."""
