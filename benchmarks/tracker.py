"""A country's trackers against statsmodels' DynamicFactorMQ: their speed, and how they follow GDP.

Run `python benchmarks/tracker.py FOLDER` on a folder of inputs. With `--no-peer` it leaves out
statsmodels, which takes minutes.
"""

import argparse
import json
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from regional_gdp.accounts.tables import Inputs
from regional_gdp.disaggregation import DisaggregationOptions, fit_disaggregation
from regional_gdp.inputs import find_tables, load_file, read_inputs
from regional_gdp.seasonal import adjust_series
from regional_gdp.shocks import shock_variance
from regional_gdp.tracker import TrackerModel, fit_tracker

# A year counts as a shock year when a national quarter has this many times the calm variance.
SHOCK_VARIANCE = 4.0


def adjusted_panels(inputs: Inputs) -> tuple[dict[str, pd.DataFrame], set[str]]:
    """Each region's adjusted monthly indicators, and the names of those made from quarters."""
    columns: dict[str, dict[str, pd.Series]] = {}
    interpolated = set()
    for (region, name), series in inputs.series.items():
        if region not in inputs.volume or inputs.meta[name].role != "indicator":
            continue
        if not inputs.meta[name].seasonally_adjusted:
            series = adjust_series(series).adjusted
        if series.index.freqstr != "M":
            interpolated.add(name)
            months = pd.period_range(series.index[0].asfreq("M", "start"), periods=3 * len(series))
            options = DisaggregationOptions(model="boot-feibes-lisman")
            series = fit_disaggregation(
                series, None, options, conversion="average", index=months
            ).values
        columns.setdefault(region, {})[name] = series
    return {region: pd.DataFrame(own).sort_index() for region, own in columns.items()}, interpolated


def ours(
    panels: dict[str, pd.DataFrame], interpolated: set[str], model: TrackerModel
) -> pd.DataFrame:
    """Monthly trackers, in logs."""
    fits = {
        region: fit_tracker(panel, model, interpolated=interpolated)
        for region, panel in panels.items()
    }
    return np.log(pd.DataFrame({region: fit.level for region, fit in fits.items()}))


def peer(panels: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """The same model by EM, with all series monthly, which is the peer's quicker case."""
    from statsmodels.tsa.statespace.dynamic_factor_mq import DynamicFactorMQ

    factors = {}
    for region, panel in panels.items():
        signals = np.log(panel.where(panel > 0)).diff().iloc[1:]
        with warnings.catch_warnings(action="ignore"):
            fit = DynamicFactorMQ(signals, factors=1, factor_orders=2).fit(disp=False)
        factors[region] = fit.factors.smoothed.iloc[:, 0]
    return pd.DataFrame(factors)


def agreement(trackers: pd.DataFrame, inputs: Inputs) -> dict[str, float]:
    """Correlations of annual growth with GDP's, as it is and relative to the other regions."""
    by_year = np.exp(trackers).groupby(trackers.index.asfreq("Y"))
    tracked = np.log(by_year.mean().where(by_year.count() == 12)).diff()
    official = np.log(inputs.volume[trackers.columns]).diff().iloc[1:]
    tracked = tracked.reindex(official.index)
    variance = shock_variance(inputs.national["volume"])
    worst = variance.groupby(variance.index.asfreq("Y")).max()
    # A shock's rebound falls in the next year's growth.
    shock = (worst.rolling(2, min_periods=1).max() > SHOCK_VARIANCE).reindex(official.index)
    results = {"own_calm": float(tracked[~shock].corrwith(official[~shock]).median())}
    for label, years in (("calm", ~shock), ("shock", shock)):
        gaps = [
            table[years].sub(table[years].mean(axis=1), axis=0) for table in (tracked, official)
        ]
        one, other = ((gap - gap.mean()).stack() for gap in gaps)
        results[f"relative_{label}"] = float(one.corr(other))
    return results


def measure(data_folder: Path, with_peer: bool = True) -> dict[str, float]:
    """CPU seconds on one thread for all the regions, and the agreement of each model with GDP."""
    files = {table: load_file(path) for table, path in find_tables(Path(data_folder)).items()}
    inputs = read_inputs(files)
    with threadpool_limits(1):
        panels, interpolated = adjusted_panels(inputs)
        times = []
        for _ in range(5):
            start = time.process_time()
            ours(panels, interpolated, "dynamic")
            times.append(time.process_time() - start)
        results = {"trackers": len(panels), "seconds": min(times)}
        if with_peer:
            peer({"warm-up": next(iter(panels.values())).iloc[-60:].dropna(axis=1)})
            start = time.process_time()
            peer(panels)
            results["peer_seconds"] = time.process_time() - start
            results["speed_up"] = results["peer_seconds"] / results["seconds"]
        for model in ("dynamic", "static"):
            scores = agreement(ours(panels, interpolated, model), inputs)
            results |= {f"{model}_{name}": score for name, score in scores.items()}
    return results


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--no-peer", action="store_true")
    arguments = parser.parse_args()
    print(json.dumps(measure(arguments.folder, not arguments.no_peer), indent=2))
