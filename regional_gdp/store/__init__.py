"""The cache of stage results: its keys, its encoding, and the workers that fill it."""
