"""Taking series out of a publisher's download, and merging them into our tables."""
