"""Asking the publishers' services for downloads."""
