"""What regions, groups, indicators, sectors and units are called in the report's language."""

from collections.abc import Mapping
from dataclasses import dataclass

from regional_gdp.simulation.geography import unlabelled


@dataclass(frozen=True)
class Glossary:
    """``own`` is the user's, by code or by name. ``common`` is ``glossary.toml``, by name."""

    own: Mapping[str, str]
    common: Mapping[str, str]

    def __call__(self, name: str, code: str = "") -> str:
        """The mark of simulated data is shown once on a page, not on each name."""
        bare = unlabelled(name)
        given = (self.own[key] for key in (code, name, bare) if key in self.own)
        clauses = [self.common.get(clause, "") for clause in bare.split(", ")]
        return next(given, self.common.get(bare) or (", ".join(clauses) if all(clauses) else bare))

    def heading(self, column: str) -> str:
        """A column of the inputs, such as a grouping."""
        return self(column.replace("_", " "), column)
