import shutil

import pytest

from regional_gdp.project.folders import Project
from regional_gdp.workflows.starting import add_economy, init_project
from regional_gdp_tests.economies import economy
from regional_gdp_tests.workflows.projects import build


@pytest.fixture(scope="session")
def built_project(tmp_path_factory):
    project = init_project(tmp_path_factory.mktemp("built"))
    add_economy(project, economy())
    for vintage in project.vintages():
        build(project, vintage)
    return project


@pytest.fixture
def project(built_project, tmp_path):
    """A simulated project of two vintages, both released, that a test may change."""
    return Project(shutil.copytree(built_project.root, tmp_path / "project"))
