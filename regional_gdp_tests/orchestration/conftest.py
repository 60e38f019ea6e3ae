import dagster as dg
import pytest

from regional_gdp_tests.orchestration.deployment import Deployment
from regional_gdp_tests.workflows.conftest import built_project, project  # noqa: F401


@pytest.fixture(scope="session")
def shared_instance():
    with dg.DagsterInstance.ephemeral() as instance:
        yield instance


@pytest.fixture
def instance(request, shared_instance):
    """An empty instance. Making one takes as long as most tests, so only "on disk" does."""
    if hasattr(request, "param"):
        with dg.instance_for_test() as own:
            yield own
        return
    for vintage in shared_instance.get_dynamic_partitions("vintage"):
        shared_instance.delete_dynamic_partition("vintage", vintage)
    shared_instance.wipe()
    yield shared_instance


@pytest.fixture
def deployment(project, instance):  # noqa: F811
    """The simulated project, with both vintages registered and in the store, but not released."""
    return Deployment.unreleased(project, instance)
