"""The Python functions for a notebook: frames in, frozen results out, on the commands' code."""
