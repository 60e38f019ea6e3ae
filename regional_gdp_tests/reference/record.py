"""Simulate series and record what other programs make of them. README.md describes the files.

    python -m regional_gdp_tests.reference.record

Needs the ``benchmark`` extra and Java 17. It imports nothing of the package that is tested.
"""

import contextlib
import itertools
import re
import tempfile

import jpype
import numpy as np
import pandas as pd
from pydemetra._converters import jd2r_tsdata, r2jd_tsdata
from pydemetra._models import Parameter
from pydemetra.tramoseats import tramoseats_fast, tramoseats_spec
from scipy.signal import lfilter
from threadpoolctl import threadpool_limits
from tsdisagg import disaggregate_series

from regional_gdp_tests.reference import FOLDER


def write(name, table):
    table.to_csv(FOLDER / f"{name}.csv", index=False, float_format="%.12g", lineterminator="\n")


def long(key, tables):
    return pd.concat(tables, names=[key, "period"]).reset_index()


def walk(random, index, step, persistence=0.0):
    """A rising series whose growth is an AR(1)."""
    growth = lfilter([1], [1, -persistence], random.normal(0, step, len(index)))
    return pd.Series(100 * np.exp(np.cumsum(0.002 + growth)), index)


def seasonal_series(seed, frequency, years, *, noise=0.01, persistence=0.0, weekday=0.0, jumps=()):
    """A series with drifting seasonal factors, and its true adjusted version."""
    random, size = np.random.default_rng(seed), {"M": 12, "Q": 4}[frequency]
    index = pd.period_range(end="2019-12", periods=years * size, freq=frequency)
    truth = walk(random, index, 0.006, persistence) * np.exp(random.normal(0, noise, len(index)))
    for span, factor in jumps:
        truth.loc[span] *= factor
    factors = random.normal(0, 0.1, size) + random.normal(0, 0.005, (years, size)).cumsum(axis=0)
    factors = np.exp(factors) / np.exp(factors).mean(axis=1, keepdims=True)
    days = pd.period_range(index[0].start_time, index[-1].end_time, freq="D")
    contrast = (
        pd.Series(np.where(days.day_of_week < 5, 1, -2.5)).groupby(days.asfreq(frequency)).sum()
    )
    raw = truth * factors.ravel() * np.exp(weekday * contrast)
    return pd.DataFrame({"value": raw, "truth": truth}).round(2)


def airline(series, transform, fixed):
    spec = tramoseats_spec("rsa0")
    spec["tramo"]["transform"]["fn"] = transform.upper()
    spec["tramo"]["regression"]["mean"] = None
    if fixed:
        given = {"theta": [Parameter(-0.4, "FIXED")], "btheta": [Parameter(-0.6, "FIXED")]}
        spec["tramo"]["arima"] |= given
    return tramoseats_fast(series, spec)


def component(result, name, index):
    return pd.Series(result["final"][name]["data"], index)


def chosen_model(result, frequency):
    model = result["preprocessing"]["description"]
    arima, terms = model["arima"], model["variables"]
    p, q, bp, bq = (len(arima[name]) for name in ("phi", "theta", "bphi", "btheta"))
    sizes = {term["var_type"]: len(term["coefficients"]) for term in terms}
    names = {("TD", 1): "weekday", ("TD", 6): "monday_to_saturday"}
    names |= {("LP", 1): "leap_year", ("EASTER", 1): "easter6"}
    outliers = [re.fullmatch(r"(AO|LS|TC) \((.*)\)", term["name"]) for term in terms]
    return {
        "transform": "log" if model["log"] else "level",
        "arima": f"({p} {arima['d']} {q})({bp} {arima['bd']} {bq})",
        "mean": "MEAN" in sizes,
        "calendar": ";".join(names[term] for term in sizes.items() if term in names),
        "outliers": ";".join(f"{o[1]} {pd.Period(o[2], frequency)}" for o in outliers if o),
    }


def record_seasonal():
    jumps = [("2013-05", 1.15), (slice("2016-09", None), 0.88)]
    inputs = {
        "plain": seasonal_series(1, "M", 12),
        "calendar": seasonal_series(2, "M", 12, weekday=0.004, jumps=jumps),
        "smooth": seasonal_series(3, "M", 12, noise=0.001, persistence=0.8),
        "cyclical": seasonal_series(7, "Q", 18, noise=0.001, persistence=0.8),
        "quarterly": seasonal_series(4, "Q", 18, jumps=[(slice("2009Q1", None), 0.9)]),
    }
    write("sa_inputs", long("series", inputs))

    cases, components = [], {}
    for name, transform, fixed in itertools.product(
        ["plain", "quarterly"], ["level", "log"], [True, False]
    ):
        series, case = (
            inputs[name]["value"],
            f"{name}_{transform}_{'fixed' if fixed else 'estimated'}",
        )
        result = airline(series, transform, fixed)
        arima = result["preprocessing"]["description"]["arima"]
        cases.append(
            (case, name, transform, fixed, arima["theta"][0].value, arima["btheta"][0].value)
        )
        components[case] = pd.DataFrame(
            {
                "sa": component(result, "sa", series.index),
                "trend": component(result, "t", series.index),
            }
        )
    columns = ["case", "series", "transform", "fixed", "theta1", "btheta1"]
    write("sa_airline_cases", pd.DataFrame(cases, columns=columns))
    write("sa_airline_series", long("case", components))

    models, adjusted, run = [], {}, "tramoseats_v3"
    for name, table in inputs.items():
        result = tramoseats_fast(table["value"], "rsafull")
        models.append({"series": name, "run": run} | chosen_model(result, table.index.freq))
        adjusted[name] = component(result, "sa", table.index).rename(run)
    write("sa_models", pd.DataFrame(models))
    write("sa_adjusted", long("series", adjusted))


def by_year(table):
    return table.groupby(table.index.asfreq("Y"))


def cholette(preliminary, sums, rho, power):
    """JDemetra+'s benchmarking of one series, with no correction of bias."""
    specs = jpype.JClass("jdplus.sa.base.api.benchmarking.SaBenchmarkingSpec")
    spec = specs.builder().enabled(True).rho(rho).lambda_(power)
    spec = spec.biasCorrection(specs.BiasCorrection.valueOf("None")).build()
    processor = jpype.JClass("jdplus.sa.base.core.CholetteProcessor").of(spec)
    result = processor.benchmark(r2jd_tsdata(preliminary), r2jd_tsdata(sums))
    return pd.Series(jd2r_tsdata(result).to_numpy(), preliminary.index)


def tsdisagg(target, indicators, case):
    """The series, and rho where it is estimated."""
    regression = case["method"].endswith("-maxlog")
    target, frame = (
        table.to_timestamp().asfreq(frequency)
        for table, frequency in [(target.to_frame("y"), "YS"), (indicators, "QS-OCT")]
    )
    result = disaggregate_series(
        target,
        frame.assign(intercept=1.0) if case["intercept"] else frame,
        agg_func=case["conversion"].replace("average", "mean"),
        method=case["method"].removesuffix("-maxlog"),
        criterion=case.get("criterion", "proportional"),
        h=case.get("h", 1),
        optimizer_kwargs={"options": {"xatol": 1e-8, "fatol": 1e-10, "maxiter": 2000}},
        verbose=False,
        return_optim_res=regression,
    )
    if not regression:
        return pd.Series(result.to_numpy(), indicators.index), np.nan
    values, search = result
    assert search.success and 0.01 < search.x[0] < 0.99, "rho must lie inside its bounds"
    return pd.Series(values.to_numpy(), indicators.index), search.x[0]


def disaggregation_cases():
    for method, names, conversion in [
        ("chow-lin", "x", "sum"),
        ("chow-lin", "x+z", "sum"),
        ("chow-lin", "x", "average"),
        ("chow-lin", "x", "first"),
        ("chow-lin", "x", "last"),
        ("litterman", "x", "sum"),
        ("litterman", "x+z", "sum"),
    ]:
        case = {"program": "tsdisagg", "method": f"{method}-maxlog", "indicators": names}
        yield case | {
            "conversion": conversion,
            "intercept": True,
            "truncated_rho": 0,
            "truncated": False,
        }
    for (program, method, h), criterion in itertools.product(
        [
            ("jdemetra", "denton-cholette", 1),
            ("tsdisagg", "denton-cholette", 2),
            ("tsdisagg", "denton", 1),
        ],
        ["proportional", "additive"],
    ):
        case = {"program": program, "method": method, "indicators": "x", "conversion": "sum"}
        yield case | {"intercept": False, "criterion": criterion, "h": h}


def record_disaggregation():
    random, index = np.random.default_rng(5), pd.period_range("2004Q1", "2020Q2", freq="Q")
    indicators = pd.DataFrame({name: walk(random, index, 0.03) for name in "xz"}).round(2)
    # Each model meets residuals of its own kind, so that its rho lies inside the bounds.
    shocks, targets = random.normal(0, 0.5, len(index)), {}
    for model, polynomial in {"ar": [1, -1.4, 0.48], "walk": [1, -1.85, 0.85]}.items():
        years = by_year((20 + indicators @ [1.0, 0.2] + lfilter([1], polynomial, shocks))[:"2019"])
        for conversion in ("sum", "average", "first", "last") if model == "ar" else ("sum",):
            targets[f"{model}_{conversion}"] = years.agg(
                conversion.replace("average", "mean")
            ).round(2)
    inputs = {
        name: one.rename(str).rename("value")
        for name, one in [*targets.items(), *indicators.items()]
    }
    write("disagg_inputs", long("series", inputs))

    cases, results = [], {}
    span = {"target_start": 2004, "target_end": 2019, "start": index[0], "end": index[-1]}
    for case in disaggregation_cases():
        keys = ("program", "method", "indicators", "conversion", "criterion", "h")
        name = "_".join(str(case[key]) for key in keys if key in case)
        target = ("walk_" if "litterman" in case["method"] else "ar_") + case["conversion"]
        if case["program"] == "jdemetra":
            power = float(case["criterion"] == "proportional")
            values, rho = cholette(indicators["x"], targets[target], 1.0, power), np.nan
        else:
            values, rho = tsdisagg(targets[target], indicators[case["indicators"].split("+")], case)
        cases.append(
            {"case": name, "target": target, **span, **case, "fixed_rho": None, "rho": rho}
        )
        results[name] = values.rename("value")
    write("disagg_cases", pd.DataFrame(cases))
    write("disagg_series", long("case", results))


def record_balancing():
    random, index = np.random.default_rng(6), pd.period_range("2014Q1", "2020Q2", freq="Q")
    annual, results = {}, {}
    for region, size in {"A": 10, "B": 3, "C": 0.5}.items():
        truth = size * walk(random, index, 0.01)
        preliminary = (truth * np.exp(random.normal(0, 0.01, len(index)).cumsum())).round(2)
        annual[region] = by_year(truth[:"2019"]).sum().round(2).rename("value")
        results[region] = preliminary.to_frame("preliminary")
        for rho, power in [(1, 0), (1, 0.5), (1, 1), (0.9, 1)]:
            benchmarked = cholette(preliminary, annual[region], float(rho), float(power))
            results[region][f"rho{rho}_lambda{power}"] = benchmarked
    write("balance_annual", long("region", annual).rename(columns={"period": "year"}))
    write("balance_series", long("region", results))


if __name__ == "__main__":
    # pydemetra writes logs in the working directory, and BLAS threads crash beside its Java.
    with contextlib.chdir(tempfile.mkdtemp(prefix="jdemetra-")), threadpool_limits(1):
        record_seasonal()
        record_disaggregation()
        record_balancing()
