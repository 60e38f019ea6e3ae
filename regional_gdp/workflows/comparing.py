"""The comparison of disaggregation models, on a project's newest vintage or a folder."""

from pathlib import Path

from regional_gdp.analysis.comparison import Comparison, compare_models
from regional_gdp.notes import notes_table
from regional_gdp.project.folders import Project
from regional_gdp.project.publishing import write_analysis
from regional_gdp.project.table_files import table_files
from regional_gdp.store.runner import Progress
from regional_gdp.workflows.opening import open_sources


def run_comparison(
    data: Project | Path, method: str | None, out: Path | None, progress: Progress
) -> Comparison:
    sources, runner = open_sources(data, None, method, progress)
    result = compare_models(sources.inputs, sources.settings, runner, sources.models)
    if out is not None:
        tables = {
            "comparison": result.summary,
            "comparison_by_region": result.regions,
            "notes": notes_table(result.notes),
        }
        write_analysis(out, "compare", table_files(tables))
    return result
