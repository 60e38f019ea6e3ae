"""The methods, one to a file. Nothing outside this package asks which of them is running."""

from importlib import import_module
from typing import TYPE_CHECKING

from regional_gdp.errors import InputError

if TYPE_CHECKING:
    from regional_gdp.estimators.interface import Estimator

# Each is a file here. They are loaded by name, so that `--help` can list them at once.
METHODS = ["metcap", "cqe2011", "cqe2015", "iter", "national", "pooled", "sectors"]
DEFAULT_METHOD = METHODS[0]


def estimators() -> dict[str, "Estimator"]:
    return {name: import_module(f"{__name__}.{name}").METHOD for name in METHODS}


def estimator_of(model: str) -> "Estimator":
    """The setting ``tracker.model`` picks the estimator; a method's name only sets defaults."""
    models = {method.model: method for method in estimators().values()}
    if model not in models:
        raise InputError(f"tracker.model is {model!r}. Choose from {', '.join(models)}.")
    return models[model]
