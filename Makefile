PYTHON ?= $(shell command -v python3.11 || command -v python3)
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint requirements.lock --editable

export DAGSTER_DISABLE_TELEMETRY := 1
export OPENBLAS_NUM_THREADS := 1

.PHONY: demo test test-full smoke lowest lint docs benchmark lock

demo: .venv/installed
	$(BIN)/regional-gdp demo

test: .venv/installed-dev
	$(BIN)/pytest -q -n auto --maxprocesses 4 --dist worksteal -m "not slow"

# Also needs Chromium and pdftotext on the PATH, and tries Firefox if it is there.
test-full: test
	$(BIN)/pytest -q -m slow

smoke: .venv/installed-dev
	$(BIN)/pytest -q -m smoke

# Each dependency at the lowest version that pyproject.toml allows, in a folder that is thrown away.
lowest:
	set -e; work=$$(mktemp -d); trap 'rm -rf "$$work"' EXIT; \
	sed -n '/^dependencies/,/^]/s/^ *"\([^>]*\)>=\([^,"]*\).*/\1==\2/p' pyproject.toml >"$$work/pins"; \
	$(PYTHON) -m venv "$$work/env"; \
	"$$work/env/bin/pip" install --quiet --no-compile --requirement "$$work/pins" .; \
	cd "$$work"; \
	env/bin/regional-gdp --help >/dev/null; \
	env/bin/regional-gdp demo; \
	REGIONAL_GDP_PROJECT=demo env/bin/python -c "import regional_gdp.definitions"

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The manual as a site, in site/. A broken link fails it.
docs: .venv/installed-docs
	$(BIN)/mkdocs build

# Also needs Java 17, and a folder of inputs: make benchmark DATA=path/to/spain
benchmark: .venv/installed-benchmark
	$(BIN)/python -m benchmarks $(DATA)

# Needs uv.
lock:
	uv pip compile pyproject.toml --quiet --all-extras --universal --python-version 3.11 \
		--no-header --no-annotate --output-file requirements.lock

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml requirements.lock | $(BIN)/python
	$(INSTALL) .
	touch $@

.venv/installed-dev: pyproject.toml requirements.lock | $(BIN)/python
	$(INSTALL) ".[dev,dask]"
	touch $@

.venv/installed-benchmark: pyproject.toml requirements.lock | $(BIN)/python
	$(INSTALL) ".[benchmark]"
	touch $@

.venv/installed-docs: pyproject.toml requirements.lock | $(BIN)/python
	$(INSTALL) ".[docs]"
	touch $@
