"""A release's ``seasonal_models.json``: the models that a later vintage may keep."""

import json
from collections.abc import Mapping

from regional_gdp.errors import InputError
from regional_gdp.inputs import SourceFile
from regional_gdp.project.files import json_bytes

FORMAT_VERSION = 1


def models_json(models: Mapping[tuple[str, str], str]) -> bytes:
    rows = [
        {"region": region, "indicator": indicator, "model": json.loads(model)}
        for (region, indicator), model in models.items()
    ]
    return json_bytes({"format_version": FORMAT_VERSION, "models": rows}, indent=None)


def read_models(file: SourceFile) -> dict[tuple[str, str], str]:
    try:
        stored = json.loads(file.content)
        if stored["format_version"] != FORMAT_VERSION:
            raise ValueError(f"its format is {stored['format_version']}")
        return {(r["region"], r["indicator"]): json.dumps(r["model"]) for r in stored["models"]}
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(
            f"{file.name} cannot be read ({error}). Copy it from a release again, unchanged."
        ) from None
