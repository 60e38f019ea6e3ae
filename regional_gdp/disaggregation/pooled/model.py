"""The pooled model, from labelled tables to quarterly paths."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from regional_gdp.disaggregation.pooled.annual import annual_gaps, nearest_shares, year_weights
from regional_gdp.disaggregation.pooled.gls import PanelFit, fit_panel
from regional_gdp.disaggregation.pooled.latest import forecast_latest
from regional_gdp.disaggregation.pooled.missing import credit_observed
from regional_gdp.disaggregation.pooled.official import OfficialGaps, official_gaps
from regional_gdp.disaggregation.pooled.remarks import fit_notes, indicator_notes
from regional_gdp.disaggregation.pooled.signals import Signal, as_regressors, extract_signal
from regional_gdp.disaggregation.walk import Walk
from regional_gdp.errors import InputError
from regional_gdp.notes import Note
from regional_gdp.periods import span


@dataclass(frozen=True)
class PooledFit:
    """Quarterly GDP by region before balancing, on the scale of the annual figures."""

    values: pd.DataFrame  # quarters x regions; meets every annual figure
    fitted: pd.DataFrame  # the nation's path moved by the indicators alone
    uncertainty: pd.Series  # each region's relative error variance, for balancing
    coefficients: pd.DataFrame  # by indicator: coefficient, standard_error, effect
    effects: dict[str, pd.DataFrame]  # by indicator, quarters x regions: what it adds to log growth
    from_quarters: pd.DataFrame  # what official quarters add to log growth, beside the indicators
    notes: tuple[Note, ...]

    def contributions(self, quarter: pd.Period) -> pd.DataFrame:
        """Regions by indicators, in points of the quarter's growth."""
        added = {name: 100 * effect.loc[quarter] for name, effect in self.effects.items()}
        return pd.DataFrame(added, self.values.columns, dtype=float)


def fit_pooled(
    volume: pd.DataFrame,
    nominal: pd.DataFrame,
    national: pd.Series,
    indicators: Mapping[str, pd.DataFrame],
    *,
    index: pd.PeriodIndex,
    variance: pd.Series,
    latest: pd.Period | None = None,
    official: pd.DataFrame | None = None,
) -> PooledFit:
    """Estimate every region's quarters from its indicators' gaps to the other regions.

    In logs, ``Δy[j,t] − Δz[t] = (Δx[j,t] − Δx[t])′ (β + b[j]) + error[j,t]``, where z is national
    GDP and x the adjusted quarterly `indicators` (quarters x regions, NaN where unobserved).
    `variance` is each quarter's shock multiple, and `latest` the last with a national
    figure, by default the last of `index`. `official` has the regions' own rates, if any.
    """
    regions = volume.columns
    national = national.reindex(index)
    _check(volume, nominal, national)
    multiple = variance.reindex(index).fillna(1.0).to_numpy(dtype=float)
    shares = nearest_shares(nominal[regions], index)
    annual = annual_gaps(volume, shares, national)
    size, nation = shares.iloc[-1].to_numpy(), national.to_numpy(dtype=float)
    growth = np.diff(np.log(nation), prepend=np.nan)
    last = len(index) - 1 if latest is None else index.get_loc(latest)

    signals: dict[str, Signal] = {}
    notes: list[Note] = []
    for name in sorted(indicators):
        panel = indicators[name].reindex(index=index, columns=regions).astype(float)
        signal = extract_signal(panel.to_numpy().T, size, growth, multiple)
        notes += indicator_notes(name, signal, panel, last)
        if signal is not None:
            signals[name] = signal
    regressors = as_regressors(signals.values(), annual, multiple)
    correlations = np.array([signal.correlation for signal in signals.values()])
    seen = annual if official is None else official_gaps(annual, official, national, regions)
    fit = fit_panel(seen, regressors, correlations, size, multiple)

    effects = regressors * fit.regional[:, None, :]
    # The smoothed signals, with their noise put back.
    raw = np.dstack([signal.growth + signal.noise for signal in signals.values()] or [effects])
    if signals:
        observed = np.where(np.isnan(raw), np.nan, regressors)
        effects = credit_observed(observed, effects, fit.regional, multiple)
    from_years, from_quarters = fit.residual - fit.from_quarters, fit.from_quarters.copy()
    if isinstance(seen, OfficialGaps) and _is_open(seen, last):
        known = slice(last + 1)
        gaps = effects.sum(axis=2) + fit.residual
        forecast = forecast_latest(
            raw[:, known], gaps[:, known], seen.single[:, known], multiple[known]
        )
        weight = forecast.weight * np.isnan(seen.single[:, last])
        effects[:, last] += weight[:, None] * (forecast.by_indicator - effects[:, last])
        from_quarters[:, last] += weight * (forecast.persistence - from_quarters[:, last])
        from_years[:, last] *= 1 - weight
    effects[:, 0] = from_quarters[:, 0] = 0.0  # The first quarter has no growth.

    fitted = nation * np.exp(np.cumsum(effects.sum(axis=2), axis=1))
    walk = Walk(volume.dropna(how="all"), national, np.ones(len(index)))
    values = walk.benchmark((fitted * np.exp(np.cumsum(from_years + from_quarters, axis=1))).T)
    return PooledFit(
        values=pd.DataFrame(values, index, regions),
        fitted=pd.DataFrame(annual.rescale(fitted).T, index, regions),
        uncertainty=pd.Series(fit.uncertainty, regions),
        coefficients=_coefficients(fit, signals),
        effects={
            name: pd.DataFrame(own, index, regions)
            for name, own in zip(signals, effects.T, strict=True)
        },
        from_quarters=pd.DataFrame(from_quarters.T, index, regions),
        notes=(*notes, *_learnt(official), *fit_notes(fit, regressors, regions)),
    )


def _learnt(official: pd.DataFrame | None) -> list[Note]:
    if official is None:
        return []
    return [Note("quarters.learnt", count=len(official), regions=set(official["region"]))]


def _is_open(seen: OfficialGaps, quarter: int) -> bool:
    """Whether the quarter is past the annual figures, and there are single quarters to learn on."""
    return bool(np.isfinite(seen.single).any() and not seen.annual.in_year[:, quarter].any())


def _check(volume: pd.DataFrame, nominal: pd.DataFrame, national: pd.Series) -> None:
    if not (national > 0).all():
        raise InputError(
            f"National GDP is missing or not positive in {span(national.index[~(national > 0)])}. "
            "The pooled model needs it in every quarter that it estimates."
        )
    outside = volume.dropna(how="all").index.difference(year_weights(national)[0])
    if len(outside):
        raise InputError(
            f"The quarters to estimate, {span(national.index)}, do not cover the annual figures "
            f"for {span(outside)}. Estimate more quarters, or leave those years out."
        )
    for what, table in (
        ("volume", volume),
        ("nominal GDP", nominal.reindex(columns=volume.columns)),
    ):
        lacking = table.columns[table.isna().all() | (table <= 0).any()]
        if len(lacking):
            raise InputError(
                f"The annual {what} of {', '.join(map(str, lacking))} is absent or not positive. "
                "Give each region at least one figure, and none at or below 0."
            )


def _coefficients(fit: PanelFit, signals: Mapping[str, Signal]) -> pd.DataFrame:
    """Elasticities, and the points of annual growth that a typical gap in each indicator adds."""
    scale = np.array([signal.scale for signal in signals.values()])
    table = {
        "coefficient": fit.coefficients / scale,
        "standard_error": np.sqrt(np.diag(fit.covariance)) / scale,
        "effect": 100 * fit.coefficients,
    }
    return pd.DataFrame(table, pd.Index(list(signals), name="indicator", dtype="str"))
