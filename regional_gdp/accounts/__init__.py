"""The official figures: their typed tables, groups of regions, and what they constrain."""
