"""Draw an economy, and publish it as dated vintages of the input tables."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from regional_gdp.errors import InputError
from regional_gdp.simulation.accounts import (
    NATIONAL_LAG_DAYS,
    annual_table,
    count_published,
    draw_accounts,
    national_table,
)
from regional_gdp.simulation.activity import SECTORS, Activity, draw_activity
from regional_gdp.simulation.geography import draw_regions, labelled
from regional_gdp.simulation.optional_tables import draw_detail, optional_tables
from regional_gdp.simulation.surveys import DEFLATOR, SURVEYS, Survey, measure, national_series

# Every vintage holds at least this many annual figures.
_FEWEST_YEARS = 3


@dataclass(frozen=True)
class Economy:
    """A simulated country.

    `truth` is quarterly GDP, as quarters by regions, on the scale of the annual table. `vintages`
    maps each date, oldest first, to the input tables as they stood on that day.
    `subregion_truth` is the subregions' quarterly GDP, if they were drawn.
    """

    truth: pd.DataFrame
    vintages: dict[str, dict[str, pd.DataFrame]]
    subregion_truth: pd.DataFrame | None = None

    @property
    def latest(self) -> dict[str, pd.DataFrame]:
        """The tables of the newest vintage."""
        return self.vintages[max(self.vintages)]


def simulate(
    regions: int | None = None,
    *,
    seed: int = 0,
    first_year: int = 2000,
    last_year: int = 2025,
    indicators: int = len(SURVEYS),
    shock: bool = True,
    vintages: int = 3,
    sectors: bool = False,
    detail: bool = False,
) -> Economy:
    """Simulate Spain's 19 regions, or any number of made-up ones.

    Vintages are dated on the days of the national releases, the last being that of the fourth
    quarter of `last_year`. `indicators` takes the first so many of employment, industry, hotels,
    services, labour_survey, retail and house_sales. `shock` adds a pandemic, and `sectors` adds
    national sector indices with the regions' shares. `detail` adds the six optional tables. The
    truth does not depend on `indicators`, `vintages`, `sectors` or `detail`.
    """
    _check_sizes(regions, last_year - first_year + 1, indicators, vintages)
    rng, *survey_rngs = np.random.default_rng(seed).spawn(1 + indicators)
    places = draw_regions(regions, rng)
    months = pd.period_range(f"{first_year}-01", f"{last_year}-12", freq="M")
    activity = draw_activity(places, months, shock, rng)
    accounts = draw_accounts(activity, places["size"], rng)
    series = {
        survey: measure(survey, activity, places, survey_rng)
        for survey, survey_rng in zip(SURVEYS, survey_rngs, strict=False)
    }
    series |= national_series(activity, any(survey.nominal for survey in series), sectors)
    finer = draw_detail(accounts, activity, places, rng) if detail else None

    published = {}
    for quarter in accounts.volume.index[-vintages:]:
        day = quarter.end_time.normalize() + pd.Timedelta(days=NATIONAL_LAG_DAYS)
        tables = {
            "annual": annual_table(accounts, day),
            "national": national_table(accounts, day),
            "regions": places[["name", "macro_area"]].reset_index(),
        }
        if series:
            tables["indicators"] = pd.concat(
                [_indicator_table(survey, final, day, seed) for survey, final in series.items()],
                ignore_index=True,
            )
            tables["indicators_meta"] = pd.DataFrame(map(_describe, series))
        if sectors:
            tables["sector_shares"] = _shares_table(activity, places.index, tables["annual"])
        if finer:
            tables |= optional_tables(finer, accounts, day)
        published[f"{day:%Y-%m-%d}"] = tables
    return Economy(accounts.volume, published, finer and finer.subregions.volume)


def _check_sizes(regions: int | None, years: int, indicators: int, vintages: int) -> None:
    if regions is not None and regions < 1:
        raise InputError(f"Cannot simulate {regions} regions. Ask for 1 or more.")
    if not 0 <= indicators <= len(SURVEYS):
        raise InputError(f"Cannot simulate {indicators} indicators. Ask for 0 to {len(SURVEYS)}.")
    if vintages < 1:
        raise InputError(f"Cannot simulate {vintages} vintages. Ask for 1 or more.")
    needed = _FEWEST_YEARS + 1 + (vintages + 2) // 4
    if years < needed:
        raise InputError(
            f"{vintages} simulated vintages need {needed} years, and there are {years}. "
            "Start earlier, or ask for fewer vintages."
        )


def _indicator_table(
    survey: Survey, final: pd.DataFrame, day: pd.Timestamp, seed: int
) -> pd.DataFrame:
    """What is out on `day`. The last value is a first release, which the next one revises."""
    count = count_published(final.index, survey.lag_days, day)
    values = final.to_numpy()[:count].copy()
    rng = np.random.default_rng([seed, count, *survey.code.encode()])
    values[-1:] *= rng.lognormal(0.0, survey.noise / 3, final.shape[1])
    return pd.DataFrame(
        {
            "region": final.columns.repeat(count),
            "indicator": survey.code,
            "period": final.index.astype(str).take(np.tile(np.arange(count), final.shape[1])),
            "value": values.ravel("F").round(3),
        }
    )


def _describe(survey: Survey) -> dict[str, object]:
    return {
        "indicator": survey.code,
        "name": labelled(survey.name),
        "kind": survey.kind,
        "nominal": "yes" if survey.nominal else "no",
        "seasonally_adjusted": "no" if survey.season else "yes",
        "deflator": DEFLATOR if survey.nominal else None,
        "lag_days": survey.lag_days,
        "role": survey.role,
    }


def _shares_table(activity: Activity, regions: pd.Index, annual: pd.DataFrame) -> pd.DataFrame:
    """Shares of industrial value added, which move with the sectors' output."""
    years = annual["year"].unique()
    output = np.exp(activity.sectors).reshape(-1, 12, len(SECTORS)).mean(axis=1)[: len(years)]
    value_added = activity.sector_shares[:, :, None] * output.T
    shares = value_added / value_added.sum(axis=1, keepdims=True)
    index = pd.MultiIndex.from_product(
        [regions, SECTORS, years], names=["region", "sector", "year"]
    )
    return pd.DataFrame({"share": shares.ravel()}, index).reset_index()
