"""The settings of ``[sectors]``. With no sector tables they do nothing."""

from dataclasses import dataclass


@dataclass(frozen=True)
class SectorSettings:
    """What the sector tables are used for.

    Attributes:
        mix: Whether indicators correct each region's mix of sectors, or else the nation's path.
        value_added: Whether the release has value added by region and sector.
    """

    mix: bool = True
    value_added: bool = True
