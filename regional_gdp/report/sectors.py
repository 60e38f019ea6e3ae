"""Value added in the latest quarter, and who leads each sector, for the section and the sheets."""

import numpy as np
import pandas as pd

from regional_gdp.report.publication import Publication

# A cell under this percentage of its region's GDP is not ranked: its growth is mostly rounding.
_RANKED_FROM = 0.1
# Regions whose rates all lie this close, in points, have no leader.
_ALIKE = 0.1


def latest_cells(publication: Publication, column: str) -> pd.DataFrame:
    """Regions by sectors."""
    table = publication.table("value_added")
    return _wide(publication, table[table["period"] == str(publication.latest)], column)


def latest_nation(publication: Publication) -> pd.DataFrame:
    """The national sectors' rows, by sector."""
    table = publication.table("national_value_added")
    rows = table[table["period"] == str(publication.latest)]
    return rows.set_index("sector").loc[list(publication.sector_names)]


def shares(publication: Publication) -> pd.DataFrame:
    """Each sector's percentage of each region's GDP, in the year before the latest quarter's."""
    table = publication.table("annual_value_added")
    year = max(publication.latest.year - 1, table["year"].min())
    return 100 * _wide(publication, table[table["year"] == year], "share")


def last_year(publication: Publication) -> tuple[int, pd.DataFrame]:
    """The last year with annual figures by sector, and their growth in percent."""
    table = publication.table("annual_value_added")
    year = int(table["year"][table["official"].notna()].max())
    now, before = (
        _wide(publication, table[(table["year"] == own) & (table["official"] > 0)], "published")
        for own in (year, year - 1)
    )
    return year, 100 * (now / before - 1)


def leaders(publication: Publication, rate: str) -> pd.DataFrame:
    """By sector, the ``fastest`` and ``slowest`` region, and that where it is ``largest``.

    ``annual`` is the fastest in the `last_year`. There is none where the regions grow alike.
    """
    weight = shares(publication)

    def first(rates: pd.DataFrame) -> pd.Series:
        ranked = rates.where(weight >= _RANKED_FROM)
        return ranked.fillna(-np.inf).idxmax().where(ranked.max() - ranked.min() > _ALIKE)

    rates = latest_cells(publication, rate)
    return pd.DataFrame(
        {
            "fastest": first(rates),
            "slowest": first(-rates),
            "annual": first(last_year(publication)[1]),
            "largest": weight.idxmax(),
        }
    )


def _wide(publication: Publication, rows: pd.DataFrame, column: str) -> pd.DataFrame:
    wide = rows.pivot(index="region", columns="sector", values=column)
    return wide.reindex(publication.names.index, columns=list(publication.sector_names))
