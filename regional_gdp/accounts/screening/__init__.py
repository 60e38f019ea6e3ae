"""Finding what is valid and yet probably a slip. docs/screening.md gives the rules."""
