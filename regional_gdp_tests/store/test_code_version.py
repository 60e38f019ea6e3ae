"""A stage's version follows from what it imports."""

import grimp
import pytest

from regional_gdp.estimators import METHODS
from regional_gdp.store import code_version
from regional_gdp.store.code_version import STAGES, imported, stage_version


def test_the_imports_found_are_those_that_grimp_finds():
    graph = grimp.build_graph("regional_gdp", cache_dir=None)
    for method in METHODS:  # They are loaded by name.
        graph.add_import(
            importer="regional_gdp.estimators", imported=f"regional_gdp.estimators.{method}"
        )
    expected = graph.find_upstream_modules("regional_gdp.project.builds") - {"regional_gdp"}
    found = {
        "regional_gdp." + file.removesuffix(".py").removesuffix("/__init__").replace("/", ".")
        for file in imported("project/builds.py") - {"project/builds.py"}
        if file.endswith(".py")
    }
    assert found == expected


@pytest.mark.parametrize(
    ("file", "changed", "unchanged"),
    [
        ("seasonal/seats.py", ["adjusted_indicators"], ["unbalanced_gdp", "balanced_gdp"]),
        ("estimators/shrinkage/weights.py", ["unbalanced_gdp"], STAGES[:2]),
        ("uncertainty/bands.py", ["balanced_gdp"], STAGES[:4]),
        ("notes/catalogue/balancing.toml", STAGES, []),
        ("report/page.py", [], STAGES),
    ],
)
def test_an_edit_renews_the_stages_that_run_it(monkeypatch, file, changed, unchanged):
    before, source = {stage: stage_version(stage) for stage in STAGES}, code_version._source
    monkeypatch.setattr(code_version, "_source", lambda name: source(name) + b"#" * (name == file))
    renewed = {stage for stage in STAGES if stage_version.__wrapped__(stage) != before[stage]}
    assert renewed >= set(changed)
    assert not renewed & set(unchanged)
