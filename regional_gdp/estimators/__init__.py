"""The methods, one to a file. Nothing outside this package asks which of them is running."""

from regional_gdp.errors import InputError
from regional_gdp.estimators import cqe2011, cqe2015, iter, metcap, national, pooled
from regional_gdp.estimators.interface import Estimator

METHODS = {
    module.METHOD.name: module.METHOD
    for module in (
        metcap,
        cqe2011,
        cqe2015,
        iter,
        national,
        pooled,
    )
}
DEFAULT_METHOD = metcap.METHOD.name


def estimator_of(model: str) -> Estimator:
    """The setting ``tracker.model`` picks the estimator; a method's name only sets defaults."""
    models = {method.model: method for method in METHODS.values()}
    if model not in models:
        raise InputError(f"tracker.model is {model!r}. Choose from {', '.join(models)}.")
    return models[model]
