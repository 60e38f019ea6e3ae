"""The errors that a user can act on. Anything else is a fault of ours."""

from collections.abc import Hashable, Sequence


class RegionalGdpError(Exception):
    """Base of every error that this package raises on purpose."""


class InputError(RegionalGdpError, ValueError):
    """A mistake in the data, the settings or the arguments.

    Each problem says where it is, what was found and what to do. One that a run may survive, and
    quote in its notes, is given as a `Note`, so that it can be worded in any language.
    """

    def __init__(self, *problems: object) -> None:
        super().__init__(*problems)
        self.problems = tuple(map(str, problems))

    def __str__(self) -> str:
        return "\n".join(self.problems)


class CheckError(RegionalGdpError):
    """The figures fail an accounting check, so they must not be published."""


def check_choice(name: str, value: object, choices: Sequence[object]) -> None:
    """Refuse an argument that is not one of the choices, and list them."""
    # 1.0 equals 1, but cannot serve as a count.
    if isinstance(value, float) or not isinstance(value, Hashable) or value not in set(choices):
        raise InputError(f"{name} is {value!r}. Choose from {', '.join(map(str, choices))}.")
