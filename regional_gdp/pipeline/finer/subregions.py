"""Subregions, by the same five stages: each parent's published quarters play the nation.

A parent has too few subregions to learn from, so the first four stages take all of them together.
Each family is then moved onto its parent's path, and balanced to it.
"""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from regional_gdp.accounts.screening.confirmations import INDICATORS
from regional_gdp.accounts.subregions import family_inputs, joint_inputs, places_of
from regional_gdp.accounts.tables import Inputs
from regional_gdp.balancing import aggregate, require_passed
from regional_gdp.disaggregation.pooled.annual import nearest_shares
from regional_gdp.disaggregation.walk import Walk
from regional_gdp.errors import CheckError, InputError
from regional_gdp.estimators import national
from regional_gdp.estimators.interface import ANNUAL_ACCOUNTS, NATION, Paths, log_growth
from regional_gdp.estimators.options import TrackerSettings
from regional_gdp.notes import Note
from regional_gdp.pipeline.chain import Run, run_preliminary
from regional_gdp.pipeline.coverage import observed_share
from regional_gdp.pipeline.models import KeptModels
from regional_gdp.pipeline.places import keeping
from regional_gdp.pipeline.settings import SelectionSettings, Settings
from regional_gdp.pipeline.settings_file import with_method
from regional_gdp.pipeline.stages.adjusted_indicators import AdjustedIndicator
from regional_gdp.pipeline.stages.balanced_gdp import balanced_gdp
from regional_gdp.pipeline.stages.raw_indicators import SeriesKey
from regional_gdp.pipeline.tables import annual_table, gdp_table
from regional_gdp.store.runner import Runner

STAGE = "subregions"
# A family's checks, by their names in the release. The others pass, or nothing is published.
_CHECKS = {"national": "parent", "national_additive": "parent", "annual": "subregion_annual"}


@dataclass(frozen=True)
class Subregions:
    """``families`` has a run for each parent of several subregions; an only child needs none."""

    run: Run
    places: pd.DataFrame
    families: dict[str, Run] = field(default_factory=dict)
    notes: tuple[Note, ...] = ()

    @property
    def only_children(self) -> pd.Series:
        """Their parents."""
        return self.places["parent"][~self.places["parent"].duplicated(keep=False)]

    @property
    def adjusted(self) -> dict[SeriesKey, AdjustedIndicator]:
        return next((run.adjusted for run in self.families.values()), {})

    def wide(self, figures: str) -> pd.DataFrame:
        """The ``values`` or the ``current_prices`` of every subregion."""
        parents, only = getattr(self.run.balanced, figures), self.only_children
        parts = [parents[only].set_axis(only.index, axis="columns")]
        parts += [getattr(run.balanced, figures) for run in self.families.values()]
        return pd.concat(parts, axis="columns").reindex(parents.index, columns=self.places.index)

    def tables(self) -> dict[str, pd.DataFrame]:
        if self.places.empty:
            return {}
        parents, years = gdp_table(self.run), annual_table(self.run)
        gdp = [_within(gdp_table(run), parents, code) for code, run in self.families.items()]
        annual = [annual_table(run) for run in self.families.values()]
        gdp.append(self._of_only_children(parents))
        official = years["published"].where(years["official"].notna())
        annual.append(
            self._of_only_children(years.assign(official=official, factor=1.0, weight=1.0))
        )
        return {"subregion_gdp": self._joined(gdp), "subregion_annual": self._joined(annual)}

    def _of_only_children(self, table: pd.DataFrame) -> pd.DataFrame:
        child = {parent: code for code, parent in self.only_children.items()}
        rows = table[table["region"].isin(child)]
        return rows.assign(region=rows["region"].map(child))

    def _joined(self, tables: list[pd.DataFrame]) -> pd.DataFrame:
        table = pd.concat([own for own in tables if len(own)])
        table = table.sort_values("region", kind="stable", ignore_index=True)
        labels = ["name", "parent"] if "name" in table else ["parent"]
        return table.assign(**{name: table["region"].map(self.places[name]) for name in labels})

    def checks(self) -> pd.DataFrame:
        parts = []
        for parent, run in self.families.items():
            rows = run.balanced.checks
            rows = rows[rows["check"].isin(_CHECKS) & rows["blocking"]]
            named = {
                "check": rows["check"].map(_CHECKS),
                "region": rows["region"].replace("", parent),
            }
            parts.append(rows.assign(**named))
        return pd.concat(parts) if parts else pd.DataFrame()


def estimate_subregions(
    run: Run, settings: Settings, runner: Runner, kept: KeptModels
) -> Subregions:
    """A failed check raises `CheckError`, as one of the regions' does."""
    places = places_of(run.inputs)
    subregions = Subregions(run, places)
    notes = []
    if len(only := subregions.only_children):
        notes.append(Note("subregions.only_children", places=only.index))
        if unused := {own.region for own in settings.adjustments} & {*only.index} - {*only}:
            notes.append(Note("subregions.only_child_adjusted", places=unused))
    families: dict[str, Run] = {}
    if parents := sorted(set(places["parent"]) - set(only)):
        families, told = _run_families(run, parents, settings, runner, kept)
        notes += told
    located = tuple(replace(note, stage=STAGE) for note in notes)
    return replace(subregions, families=families, notes=located)


def _run_families(
    run: Run, parents: list[str], settings: Settings, runner: Runner, kept: KeptModels
) -> tuple[dict[str, Run], list[Note]]:
    values, money, weights = (
        run.balanced.values,
        run.balanced.current_prices,
        run.balanced.balance.weights,
    )
    accounts = {
        parent: family_inputs(
            run.inputs, parent, pd.DataFrame({"volume": values[parent], "nominal": money[parent]})
        )
        for parent in parents
    }
    joint = joint_inputs(run.inputs, accounts, weights, aggregate(values, weights, parents))
    settings = keeping(settings, {*joint.regions.index, joint.nation}.__contains__)
    settings, notes = _suited(settings, joint)
    runner.progress(STAGE, 0, len(parents))
    with _about("The subregions"):
        before = run_preliminary(joint, settings, runner.aside(), kept)
    coverage = observed_share(
        before.raw, before.unbalanced.indicators, before.unbalanced.values.index
    )
    families = {}
    for done, (parent, inputs) in enumerate(accounts.items(), start=1):
        own = keeping(settings, inputs.regions.index.__contains__)
        paths = _following(before.unbalanced, inputs)
        with _about(f"The subregions of {parent}, with it in the place of the nation"):
            balanced = balanced_gdp(
                inputs, paths, coverage.reindex_like(paths.values), own, runner.aside()
            )
            require_passed(balanced.checks)
        families[parent] = Run(**vars(before), balanced=balanced, inputs=inputs, settings=own)
        runner.progress(STAGE, done, len(parents))
    return families, [*notes, *_gathered(families)]


@contextmanager
def _about(subject: str) -> Iterator[None]:
    try:
        yield
    except (InputError, CheckError) as error:
        raise type(error)(f"{subject}: {error}") from None


def _suited(settings: Settings, joint: Inputs) -> tuple[Settings, list[Note]]:
    """The run's own settings, unless they need indicators that the subregions lack."""
    notes = []
    confirmed = tuple(own for own in settings.confirmations if own.table == INDICATORS)
    # The parents are final, and their quarters already reach the horizon.
    balancing = replace(settings.balancing, binding="national")
    if not joint.series or settings.estimator.track is None:
        settings = with_method(settings, national.METHOD.name)
        settings = replace(settings, tracker=TrackerSettings(national.METHOD.model))
        notes.append(Note("subregions.method_unaided" if joint.series else "subregions.unaided"))
    elif lacking := {settings.tracker.indicator, *settings.selection.core} - {None, *joint.meta}:
        tracker = replace(settings.tracker, indicator=None)
        settings = replace(settings, tracker=tracker, selection=SelectionSettings())
        notes.append(Note("subregions.named_indicators_lacking", indicators=lacking))
    return replace(settings, horizon=0, balancing=balancing, confirmations=confirmed), notes


def _following(paths: Paths, family: Inputs) -> Paths:
    """A family's paths, all moved alike so that together they grow as their parent does."""
    start = family.volume.index[0].asfreq("Q", "start")
    children = family.regions.index
    parts = {name: part.loc[start:, children].copy() for name, part in paths.parts.items()}
    quarters = parts[NATION].index
    shares = nearest_shares(family.nominal, quarters).loc[quarters.asfreq("Y")].to_numpy()
    together = (sum(parts.values()) * shares).sum(axis="columns")
    parent = log_growth(family.national.loc[start:, ["volume"]])["volume"]
    parts[NATION] = parts[NATION].add(parent - together, axis=0)
    for part in parts.values():
        part.iloc[0] = 0.0
    variance = None if paths.variance is None else paths.variance[children]
    moved = replace(paths, start=paths.values.loc[start, children], parts=parts, variance=variance)
    # The move is near 0 over a year, but balancing starts from paths that meet their years.
    walk = Walk(family.volume, family.national["volume"].loc[start:], np.ones(len(quarters)))
    met = pd.DataFrame(walk.benchmark(moved.values.to_numpy()), quarters, children)
    bent = parts[ANNUAL_ACCOUNTS] + log_growth(met / moved.values)
    return replace(moved, start=met.iloc[0], parts=parts | {ANNUAL_ACCOUNTS: bent})


def _gathered(families: dict[str, Run]) -> Iterator[Note]:
    """The notes of the stages that all share, then each family's; a repeated one is told once."""
    parents: dict[Note, list[str]] = defaultdict(list)
    for parent, run in families.items():
        for note in (*run.inputs.notes, *run.balanced.notes):
            if note.code != "bands.alike":  # It is about ranking regions, and is told for them.
                parents[note].append(parent)
    for note in run.notes:  # Those on the inputs would be about tables that were never given.
        if note.stage == "unbalanced_gdp":
            yield note.within("subregions.estimating")
        elif note.stage not in ("inputs", "balanced_gdp") and not _answered_elsewhere(note):
            yield note
    for note, codes in parents.items():
        yield note.within("subregions.as_nation" if note.stage else "subregions.of", parents=codes)


def _answered_elsewhere(note: Note) -> bool:
    """A confirmation that names no place may well answer a doubt about the regions."""
    return note.code == "screening.nothing_to_confirm" and not note.region


def _within(own: pd.DataFrame, parents: pd.DataFrame, parent: str) -> pd.DataFrame:
    """A family's rows of ``gdp``, which took the parent as certain, with what is not.

    A subregion's rate is its parent's plus a gap. Their errors are taken as independent, so on
    each side the two distances to the band add in squares.
    """
    above = parents[parents["region"] == parent].set_index("period").loc[own["period"]]
    columns = {"status": np.where(above["status"] == "forecast", "forecast", own["status"])}
    for rate in ("qoq", "yoy"):
        for side, sign in (("low", -1), ("high", 1)):
            point, middle = (np.log1p(rows[rate].to_numpy() / 100) for rows in (own, above))
            end, far = (np.log1p(rows[f"{rate}_{side}"].to_numpy() / 100) for rows in (own, above))
            distance = np.hypot(end - point, far - middle)
            columns[f"{rate}_{side}"] = 100 * np.expm1(point + sign * distance)
    return own.assign(**columns)
