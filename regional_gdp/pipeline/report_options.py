"""The ``[report]`` settings. They change no figure, so they are no part of a build."""

import datetime
from dataclasses import dataclass, field, replace
from pathlib import Path

from regional_gdp.errors import InputError
from regional_gdp.notes.wording import Language

# One text for every language, or one for each.
Text = str | dict[Language, str]


@dataclass(frozen=True)
class ReportSettings:
    """``names`` gives, for each language, what to show for a code or a name of the inputs."""

    language: Language = "en"
    map: str | None = None
    names: dict[Language, dict[str, str]] = field(default_factory=dict)
    institution: Text = ""
    logo: str | None = None
    contact: Text = ""
    embargo: str | None = None
    commentary: Text = ""
    leave_out: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.embargo is None:
            return
        try:
            datetime.datetime.fromisoformat(self.embargo)
            timed = ":" in self.embargo
        except ValueError:
            timed = False
        if not timed:
            raise InputError(
                f"embargo is {self.embargo!r}. Give a date and a time, such as "
                "2026-01-30T09:00:00+01:00."
            )

    @property
    def texts(self) -> dict[str, str]:
        """The user's own words in ``language``, by setting. One that lacks it is empty."""
        given = {name: getattr(self, name) for name in ("institution", "contact", "commentary")}
        return {
            name: text if isinstance(text, str) else text.get(self.language, "")
            for name, text in given.items()
        }

    def read_from(self, folder: Path) -> "ReportSettings":
        """With absolute paths, which mean the same wherever they are read from later."""
        map_file, logo = (name and str(folder.absolute() / name) for name in (self.map, self.logo))
        return replace(self, map=map_file, logo=logo)
