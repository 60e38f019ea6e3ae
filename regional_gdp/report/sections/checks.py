"""The accounting checks by kind, the notes, and the input files."""

from typing import Any

from regional_gdp.report.publication import Publication


def data(publication: Publication) -> dict[str, Any]:
    shown = ["kind", "reason", "untranslated", "region", "place"]
    return {
        "checks": [
            {
                "check": check,
                "cases": len(rows),
                "failed": int((~rows["passed"]).sum()),
                "gap": float(rows["gap"].abs().fillna(0).max()),
                "tolerance": float(rows["tolerance"].max()),
            }
            for check, rows in publication.table("checks").groupby("check", sort=False)
        ],
        "notes": publication.notes[shown].to_dict("records"),
        "inputs": list(publication.release.manifest["inputs"].values()),
    }
