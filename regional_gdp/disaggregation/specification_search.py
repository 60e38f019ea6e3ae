"""The search behind `general_to_specific`: which indicators each round keeps, on one sample."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from regional_gdp.arrays import Array
from regional_gdp.disaggregation.models import Fit, Sample, fit_model
from regional_gdp.disaggregation.options import DisaggregationOptions
from regional_gdp.disaggregation.regression import PREDICTED_BENCHMARKS, GlsRegression
from regional_gdp.disaggregation.regressors import Indicator, build_terms, independent, lag_name
from regional_gdp.errors import InputError
from regional_gdp.notes import Note

# Benchmarks for each regressor in the first round and in the others. With 22 years, the paper
# starts with nine regressors and ends with five, one of which has p = 0.08.
_GENERAL, _SPECIFIC = 2, 4
_SIGNIFICANCE = 0.10
# The share of the prediction error that a change in the third round must remove.
_MIN_GAIN = 0.05


def _moves_a_shock(indicator: Indicator, lag: int, variance: Array) -> bool:
    """Whether the lag takes the indicator's large moves away from the shock periods.

    Annual figures hardly tell a lag from none, and a lagged lockdown lands in the recovery.
    """
    excess = (variance - variance.min())[1:]

    def in_shocks(values: Array) -> float:
        return float(
            excess @ np.diff(np.log(values) if indicator.values.min() > 0 else values) ** 2
        )

    return in_shocks(indicator.lagged(lag)) < in_shocks(indicator.lagged(0))


class Search:
    """The three rounds on one sample. A choice is a list of candidates' names."""

    def __init__(self, sample: Sample, options: DisaggregationOptions, max_lag: int) -> None:
        self.sample = sample
        self.dummies = [x for x in sample.indicators if x.is_dummy]
        offered = {
            lag_name(x.name, lag): (x, lag)
            for x in sample.indicators
            for lag in range(max_lag + 1)
            if not x.is_dummy
        }
        self.mistimed = [n for n, own in offered.items() if _moves_a_shock(*own, sample.variance)]
        self.sources = {name: own for name, own in offered.items() if name not in self.mistimed}
        self.candidates = {
            name: Indicator(name, x.lagged(lag), 0) for name, (x, lag) in self.sources.items()
        }
        negative = [n for n, (x, _) in self.sources.items() if x.name in options.countercyclical]
        self.final_options = replace(options, lags=(0,), countercyclical=tuple(negative))
        self.options = replace(self.final_options, fallback=False)
        if options.is_dynamic:
            self.options = replace(self.options, model="chow-lin")
        terms, _ = build_terms(
            [*self.candidates.values(), *self.dummies], sample.index, self.options
        )
        self.rows = {term.name: row for row, term in enumerate(terms) if term.indicator}
        self.regressors = np.array([term.values for term in terms]).reshape(-1, len(sample.index))
        self.figures = sample.benchmarks.aggregate(self.regressors)
        fixed = [row for row, term in enumerate(terms) if not term.indicator]
        self.fixed = [fixed[i] for i in independent(self.figures[fixed])]
        # Each dummy uses up a benchmark.
        self.count = len(sample.target) - len(self.fixed) + options.intercept
        self._fits: dict[tuple[object, ...], Fit] = {}

    def rounds(self) -> list[list[str]]:
        general = self._general()
        specific = self._eliminate(general)
        return [general, specific, self._revise(specific)]

    def fit(self, chosen: list[str], options: DisaggregationOptions) -> Fit:
        """Each is made once."""
        if (key := (options, *chosen)) not in self._fits:
            indicators = [*(self.candidates[name] for name in chosen), *self.dummies]
            self._fits[key] = fit_model(replace(self.sample, indicators=indicators), options)
        return self._fits[key]

    def _at_rho_of(self, chosen: list[str]) -> GlsRegression:
        """Every candidate, whitened at one choice's rho; others are then cheap to try."""
        fitted = self.fit(chosen, self.options).solution.regression
        return GlsRegression(replace(fitted.problem, regressors=self.regressors), fitted.rho)

    def rows_of(self, chosen: list[str]) -> list[int]:
        return [*self.fixed, *(self.rows[name] for name in chosen)]

    def _is_identified(self, chosen: list[str]) -> bool:
        rows = self.rows_of(chosen)
        return len(independent(self.figures[rows])) == len(rows)

    def _margins(self, pool: GlsRegression, chosen: list[str]) -> Array:
        """By how much each t statistic, in its expected direction, passes the critical value."""
        regression = pool.subset(self.rows_of(chosen))
        signs = [-1 if name in self.options.countercyclical else 1 for name in chosen]
        critical = stdtrit(regression.count - regression.terms, 1 - _SIGNIFICANCE / 2)
        return regression.t_statistics()[len(self.fixed) :] * signs - critical

    def _general(self) -> list[str]:
        current = [name for name, (_, lag) in self.sources.items() if not lag]
        current = [name for name in current if self._is_identified([name])]
        if not current:
            raise InputError(Note("disaggregation.nothing_varies"))
        limit = max(1, self.count // _GENERAL)
        if len(current) > limit:
            # Too many for the sample: rank them alone, in changes, where a trend proves nothing.
            walk = replace(self.options, model="fernandez", estimator="likelihood", rho=None)
            problem = self.fit(current[:1], walk).solution.regression.problem
            pool = GlsRegression(replace(problem, regressors=self.regressors), 0.0)
            current.sort(key=lambda name: -round(self._margins(pool, [name])[0], 6))
        chosen: list[str] = []
        for name in current:
            if len(chosen) < limit and self._is_identified([*chosen, name]):
                chosen.append(name)
        return sorted(chosen)

    @property
    def _limit(self) -> int:
        return max(1, self.count // _SPECIFIC)

    def _eliminate(self, chosen: list[str]) -> list[str]:
        pool, kept = self._at_rho_of(chosen), list(chosen)
        while len(kept) > 1:
            margins = self._margins(pool, kept)
            if margins.min() > 0 and len(kept) <= self._limit:
                break
            del kept[margins.argmin()]
        # A smaller model has another rho, under which more may fall.
        return kept if kept == chosen else self._eliminate(kept)

    def _revise(self, chosen: list[str]) -> list[str]:
        pool = self._at_rho_of(chosen)
        # Errors count in proportion to the level, and less where a shock made them likely.
        benchmarks = self.sample.benchmarks
        scale = np.sqrt(self.sample.variance[benchmarks.positions].mean(axis=1))
        scale = scale if self.options.log else scale * benchmarks.values
        # The benchmarks that even the largest model can predict, so that all face the same test.
        tested = min(PREDICTED_BENCHMARKS, pool.count - len(self.fixed) - self._limit - 2)

        def error(choice: list[str]) -> float:
            errors = pool.subset(self.rows_of(choice)).prediction_errors()[-tested:]
            return float(np.nansum(np.abs(errors) / scale[-tested:]))

        while tested > 0:
            errors = {
                tuple(choice): error(choice)
                for choice in self._neighbours(chosen)
                if self._is_identified(choice) and self._margins(pool, choice).min() > 0
            }
            if min(errors.values(), default=np.inf) >= (1 - _MIN_GAIN) * error(chosen):
                break
            chosen = sorted(min(errors, key=errors.__getitem__))
        return chosen

    def _neighbours(self, chosen: list[str]) -> Iterator[list[str]]:
        """One more indicator at any lag, or another lag for one that is in."""
        for name, (source, _) in self.sources.items():
            others = [other for other in chosen if self.sources[other][0] is not source]
            if name not in chosen and len(others) < self._limit:
                yield [*others, name]

    def frame(self, chosen: list[str]) -> pd.DataFrame:
        columns = [*(self.candidates[name] for name in chosen), *self.dummies]
        return pd.DataFrame({x.name: x.lagged(0) for x in columns}, index=self.sample.index)

    def notes(self, choices: list[list[str]]) -> list[Note]:
        general, _, final = choices
        notes = []
        if unused := [n for n, (_, lag) in self.sources.items() if not lag and n not in general]:
            count, most = len(self.sample.target), max(1, self.count // _GENERAL)
            notes.append(Note("disaggregation.first_round", names=unused, count=count, most=most))
        if self.mistimed:
            notes.append(Note("disaggregation.mistimed_lags", names=self.mistimed))
        for source, lag in map(self.sources.__getitem__, final):
            notes += source.lag_notes(lag)
        return [*notes, Note("disaggregation.chosen", names=final)]
