"""How sure the published rates are: `bands` puts together the errors that the others size."""
