"""The manual's links lead somewhere, and its examples run."""

import os
import pkgutil
import re
import shlex
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
import typer

from regional_gdp.cli import app

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SURFACE = tomllib.loads((ROOT / "regional_gdp_tests/public_surface.toml").read_text("utf-8"))
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text("utf-8"), flags=re.M | re.S)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.M)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each_page
def test_links_lead_to_a_file_and_a_heading(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page)):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_the_site_lists_every_page():
    listed = re.findall(r"- (\S+\.md)", (ROOT / "mkdocs.yml").read_text("utf-8"))
    assert sorted(listed) == [page.name for page in PAGES[1:]]


def code_words(text):
    return set(re.findall(r"\w+", " ".join(re.findall(r"`([^`]+)`", text))))


def test_the_reference_names_every_setting():
    named = code_words(prose(ROOT / "docs/settings.md"))
    assert {name for names in SURFACE["settings"].values() for name in names} - named == set()


@pytest.mark.parametrize("table", SURFACE["tables"])
def test_the_reference_names_every_column_beside_its_table(table):
    page = prose(ROOT / "docs/release.md")
    lines = [line for line in page.splitlines() if re.search(rf"`{table}\.(csv|parquet)`", line)]
    assert lines
    # The columns of gdp.csv have a row each, and groupings are the user's own.
    named = code_words(page if table == "gdp" else " ".join(lines))
    assert set(SURFACE["tables"][table]) - named <= {"macro_area", "coast"}


def test_the_papers_equations_lead_to_code_that_exists():
    names = re.findall(r"`(\w+(?:\.\w+){2,})`", prose(ROOT / "docs/papers.md"))
    assert len(names) > 20
    for name in names:
        pkgutil.resolve_name(f"regional_gdp.{name}")


@each_page
def test_examples_use_commands_and_flags_that_exist_and_valid_toml(page):
    commands = typer.main.get_command(app).commands
    for block in blocks(page, "sh"):
        for line in re.findall(r"^regional-gdp (.*)", block.replace("\\\n", " "), re.M):
            name, *words = shlex.split(line, comments=True)
            flags = {flag for option in commands[name].params for flag in option.opts}
            assert {word for word in words if word.startswith("--")} <= flags | {"--help"}, line
    for block in blocks(page, "toml"):
        tomllib.loads(block)


@pytest.mark.slow
def test_the_tutorials_commands_run_and_then_every_python_example(tmp_path):
    for line in "".join(blocks(ROOT / "docs/tutorial.md", "sh")).splitlines():
        command = [sys.executable, "-m", "regional_gdp", *shlex.split(line)[1:]]
        subprocess.run(command, cwd=tmp_path, check=True)
    examples = {page.name: "\n".join(blocks(page, "python")) for page in PAGES}
    assert examples["api.md"]
    for name, code in examples.items():
        command = [sys.executable, "-W", "error", "-c", code]
        assert (
            subprocess.run(command, cwd=tmp_path, env=os.environ | {"MPLBACKEND": "agg"}).returncode
            == 0
        ), name
    drawn = {path.name for path in tmp_path.glob("*.png")}
    assert drawn == {path.name for path in (ROOT / "docs/images").glob("tutorial-*")}
