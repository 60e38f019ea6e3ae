"""What an analyst reads about each partition in the UI."""
