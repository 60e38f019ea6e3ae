"""How sure the published figures are: bands and probabilities."""
