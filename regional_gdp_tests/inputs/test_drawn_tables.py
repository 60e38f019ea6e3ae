"""Tables in random layouts, and damaged ones. The truth is what was drawn."""

import random
from contextlib import suppress

import pytest

from regional_gdp.errors import InputError
from regional_gdp.inputs import ReadOptions, SourceFile
from regional_gdp.inputs.downloads.overview import overview
from regional_gdp.inputs.layout.stated import UNSTATED
from regional_gdp.inputs.publishers import read_download
from regional_gdp.inputs.reading import Reading
from regional_gdp_tests.inputs.drawn_tables import Drawing
from regional_gdp_tests.inputs.test_publishers import INE_LONG, TSV, jsonstat, px, taken


def outcome(seed):
    """Whether a drawn table gives every one of its figures, and no other, through `add`."""
    drawing = Drawing(random.Random(seed))
    download, read = drawing.draw(), {}
    regions = {region: region for region in drawing.regions}
    series = "annual.nominal" if drawing.periods[0].freqstr[0] == "Y" else "x"
    try:
        for name in drawing.series:
            where = [name] * (len(drawing.series) > 1)
            for (region, period), value in taken(download, series, regions, where=where).items():
                read[region, name, period] = value[0] if isinstance(value, tuple) else value
    except InputError:
        return "refused"
    return "exact" if read == drawing.truth else "misread"


@pytest.mark.parametrize(
    "seeds", [range(10), pytest.param(range(10, 300), marks=pytest.mark.slow)], ids=["few", "many"]
)
def test_a_drawn_table_is_read_exactly_or_refused_and_never_misread(seeds):
    outcomes = {seed: outcome(seed) for seed in seeds}
    assert [seed for seed in seeds if outcomes[seed] == "misread"] == []
    assert [*outcomes.values()].count("exact") >= 0.9 * len(seeds)


def damaged(content, chance):
    """Bytes cut, repeated, swapped or replaced, as a bad copy or a slip of the hand leaves them."""
    scraps = [b"", b"\n", b",", b";", b'"', b"\0", b"\xff", b"2020", b"Q1", b"9" * 30, b"{", b"[]"]
    for _ in range(chance.randint(1, 5)):
        start, other = (chance.randint(0, len(content)) for _ in range(2))
        end = start + chance.choice([0, 1, 3, 30, 300])
        scrap = chance.choice([*scraps, content[other : other + 60]])
        content = content[:start] + scrap + content[end:]
    return content


def check_damaged(seed):
    chance = random.Random(seed)
    others = [INE_LONG.encode(), TSV.encode(), jsonstat([1, 2, 3, 4]).encode(), px("1 2 3 4")]
    whole = chance.choice(others) if seed % 4 == 0 else Drawing(chance).draw().content
    download, reading = SourceFile("damaged", damaged(whole, chance)), Reading(ReadOptions())
    try:
        overview(read_download(download, reading), UNSTATED, None, reading)
    except InputError:
        return False
    with suppress(InputError):
        taken(download, "annual.nominal", None)
    return True


@pytest.mark.parametrize(
    "seeds", [range(10), pytest.param(range(10, 300), marks=pytest.mark.slow)], ids=["few", "many"]
)
def test_a_damaged_download_is_read_or_refused_with_no_other_error(seeds):
    assert 0 < sum(map(check_damaged, seeds)) < len(seeds)
