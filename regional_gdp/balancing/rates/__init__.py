"""Growth rates that are given for some regions, by their institutes or by the analyst."""
