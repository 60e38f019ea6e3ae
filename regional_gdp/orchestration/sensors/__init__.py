"""Watching the project's folders, and the publisher, for something to build."""
