"""What follows from what: an estimated vintage is balanced, and a balanced one reported."""

import dagster as dg

from regional_gdp.orchestration.jobs import FIRST_IN_QUEUE
from regional_gdp.orchestration.resources import TRIAL_TAG

INTERVAL_SECONDS = 5

_Condition = dg.AutomationCondition


def after(parent: dg.AssetKey) -> dg.AutomationCondition:
    """Once the parent has been made anew, by anything but a trial.

    `eager` would wait for every region, though one is enough as the store has the others. It would
    also follow the observed settings, and new settings must rebuild no release.
    """
    made = _Condition.newly_updated() & ~_Condition.all_new_updates_have_run_tags(
        tag_keys={TRIAL_TAG}
    )
    due = _Condition.any_deps_match(made).allow(dg.AssetSelection.assets(parent))
    quiet = ~_Condition.in_progress() & ~_Condition.any_deps_in_progress()
    return (due.since_last_handled() & quiet).with_label(f"after {parent.to_user_string()}")


def follow_through_sensor() -> dg.AutomationConditionSensorDefinition:
    return dg.AutomationConditionSensorDefinition(
        "follow_through",
        target=dg.AssetSelection.all(),
        description="Balances each vintage that a run estimated, and then reports on it.",
        run_tags=FIRST_IN_QUEUE,
        minimum_interval_seconds=INTERVAL_SECONDS,
        default_status=dg.DefaultSensorStatus.RUNNING,
    )
