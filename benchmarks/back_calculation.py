"""CPU seconds of stage 1 alone, for each number of simulated regions given, as JSON.

Each region has one series and back-calculates it; half of them start five years late. The imports
are those that the first release has too, so that `routine` can run this with its code.
"""

import json
import sys
import time

from regional_gdp.inputs import inputs_from_frames
from regional_gdp.pipeline.settings_file import parse_settings
from regional_gdp.pipeline.stages.raw_indicators import Runner, raw_indicators
from regional_gdp.simulation import simulate


def seconds(regions: int) -> float:
    settings = parse_settings({"indicators": {"employment": {"back_calculate": True}}})
    tables = simulate(regions, indicators=1, vintages=1).latest
    rows = tables["indicators"]
    late = rows["region"].isin(rows["region"].unique()[::2]) & (rows["period"] < "2005")
    inputs = inputs_from_frames(**{**tables, "indicators": rows[~late]})
    started = time.process_time()
    raw_indicators(inputs, settings, Runner())
    return time.process_time() - started


if __name__ == "__main__":
    print(json.dumps({f"{size}_seconds": seconds(int(size)) for size in sys.argv[1:]}))
