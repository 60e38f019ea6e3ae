"""Sharing the settings that name places between the regions and each family of subregions."""

from collections.abc import Callable
from dataclasses import replace

from regional_gdp.accounts.screening.confirmations import INDICATORS
from regional_gdp.accounts.subregions import places_of
from regional_gdp.accounts.tables import Inputs
from regional_gdp.pipeline.settings import Settings


def for_regions(settings: Settings, inputs: Inputs) -> Settings:
    """The settings without what they say of subregions."""
    subregions = places_of(inputs).index.difference(inputs.regions.index)
    return keeping(settings, lambda place: place not in subregions) if len(subregions) else settings


def keeping(settings: Settings, wanted: Callable[[str], bool]) -> Settings:
    """The settings with only what they say of the places that are wanted."""

    def others(by_place: dict) -> dict:
        return {place: own for place, own in by_place.items() if wanted(place)}

    balancing = settings.balancing
    return replace(
        settings,
        adjustments=tuple(own for own in settings.adjustments if wanted(own.region)),
        corrections=tuple(own for own in settings.corrections if wanted(own.region)),
        confirmations=tuple(
            own
            for own in settings.confirmations
            if own.table != INDICATORS or not own.region or wanted(own.region)
        ),
        quarterly=replace(settings.quarterly, regions=others(settings.quarterly.regions)),
        indicators={
            name: replace(own, regions=others(own.regions))
            for name, own in settings.indicators.items()
        },
        balancing=replace(
            balancing,
            reliability=others(balancing.reliability),
            fixed=tuple(filter(wanted, balancing.fixed)),
        ),
    )
