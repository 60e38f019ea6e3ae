"""Other programs' outputs: on our simulated series, kept here, and on real ones in ../shared."""

from pathlib import Path

import pytest

FOLDER = Path(__file__).resolve().parent


def cases(simulated, real):
    """Pairs of a value for the `reference_folder` fixture and a case that the folder holds."""
    return [
        *(("simulated", case) for case in simulated),
        *(pytest.param("real", case, marks=pytest.mark.shared) for case in real),
    ]
