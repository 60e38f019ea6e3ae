"""Step 4: our own tables, each read and checked, and a vintage of them together."""
