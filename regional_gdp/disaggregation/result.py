"""What a disaggregation returns."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import pandas as pd

from regional_gdp.disaggregation.options import Conversion, DisaggregationOptions
from regional_gdp.display import BLUE, GREY, Summarised, chart, draw, middles
from regional_gdp.notes import Note

if TYPE_CHECKING:
    from matplotlib.axes import Axes
Verdict = Literal["sound", "weak", "wrong sign"]


@dataclass(frozen=True)
class Disaggregation(Summarised):
    """A series that meets its benchmarks, with the model behind it.

    All but `verdict` describes the model in `options`, which a fallback may have changed.
    Statistics that a model does not have are NaN.
    """

    values: pd.Series
    # Given rho; in the units of `values`.
    standard_errors: pd.Series
    # The regressors' part alone, before the residuals are distributed.
    fitted: pd.Series
    # Each benchmark less its fitted value; in the log form, the log of their ratio.
    residuals: pd.Series
    # Each of the last benchmarks less its prediction from the earlier ones, in the target's units.
    prediction_errors: pd.Series
    # A row for each term: coefficient, se, t, p_value.
    coefficients: pd.DataFrame
    rho: float | None
    rho_truncated: bool
    log_likelihood: float
    rss: float
    # Of a calm period's innovation; in logs in the log form.
    innovation_variance: float
    r_squared: float
    adjusted_r_squared: float
    aic: float
    bic: float
    durbin_watson: float
    # On the indicators as they were given.
    verdict: Verdict
    options: DisaggregationOptions
    conversion: Conversion
    notes: tuple[Note, ...]

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the result, two standard errors either side, and the indicators' part alone."""
        ax, spread = (
            chart(ax, f"Temporal disaggregation: {self._describe_model()}"),
            2 * self.standard_errors,
        )
        band = (self.values - spread, self.values + spread)
        ax.fill_between(middles(self.values.index), *band, color=BLUE, alpha=0.2, linewidth=0)
        draw(ax, self.fitted, "From the indicators alone", GREY, linewidth=1)
        draw(ax, self.values, "Meeting the benchmarks", BLUE)
        return ax

    def summary(self) -> str:
        """The model, its coefficients, its fit and its notes, as text."""
        index, known = self.values.index, self.residuals.index
        lines = [
            f"Temporal disaggregation: {self._describe_model()}",
            f"{len(known)} benchmarks ({self.conversion}), {known[0]} to {known[-1]}; "
            f"{len(index)} periods, {index[0]} to {index[-1]}",
        ]
        if len(self.coefficients):
            table = self.coefficients.rename_axis(None).to_string(float_format="{:.4g}".format)
            lines += ["", table]
        statistics = {
            "rho": self.rho,
            "Log-likelihood": self.log_likelihood,
            "R-squared": self.r_squared,
            "Adjusted R-squared": self.adjusted_r_squared,
            "AIC": self.aic,
            "BIC": self.bic,
            "Durbin-Watson": self.durbin_watson,
            "Prediction RMSE": (self.prediction_errors**2).mean() ** 0.5,
        }
        lines.append("")
        lines += [f"{name:<20}{x:>12.5g}" for name, x in statistics.items() if pd.notna(x)]
        for note in self.notes:
            where = ", ".join(filter(None, (note.indicator, note.period)))
            label = "Warning" if note.severity == "warning" else "Note"
            lines.append(f"{label}{f' ({where})' if where else ''}: {note.reason}")
        return "\n".join(lines).rstrip()

    def _describe_model(self) -> str:
        options = self.options
        parts: list[str] = [options.model]
        if options.has_rho:
            parts.append(f"rho by {options.estimator}" if options.rho is None else "rho fixed")
        if options.log:
            parts.append("in logs")
        elif options.model.startswith("denton"):
            parts.append(options.criterion)
        if not options.is_regression:
            parts.append(f"differences of order {options.differences}")
        return ", ".join(parts)
