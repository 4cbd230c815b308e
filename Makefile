PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
UV := $(BIN)/uv --quiet
# pip has Biome for x86-64 Linux alone. Elsewhere, one on the PATH serves.
BIOME = $(or $(shell PATH="$(BIN):$$PATH"; command -v biome),@echo "Skipped, for want of Biome: biome")

# uv compiles nothing as it installs. With no bytecode kept, every start would take seconds longer.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test check lint types pytest format bench accuracy pins

# Open the dashboard. For example: make run ARGS="my-city --tiles none"
run: $(VENV)/.app
	$(BIN)/python app.py serve $(ARGS)

# mypy uses one core, so it runs beside the tests.
test: lint
	@$(MAKE) --no-print-directory -j2 types pytest

pytest: $(VENV)/.dev
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal $(ARGS)

check: lint types

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIOME) ci --error-on-warnings
	$(BIN)/lint-imports --no-logo

types: $(VENV)/.dev
	$(BIN)/mypy

format: $(VENV)/.dev
	$(BIN)/ruff format .
	$(BIN)/ruff check --fix .
	$(BIOME) check --write

# Rewrite the table in docs/speed.md. For some rows only: make bench ARGS="playback census"
bench: $(VENV)/.dev
	$(BIN)/python -m tests.benchmarks $(ARGS)

# Rewrite the tables in docs/accuracy.md.
accuracy: $(VENV)/.dev
	$(BIN)/python -m tests.benchmarks.accuracy

# Pin the dependencies that pyproject.toml names. For newer releases: make pins ARGS=--upgrade
PIN := $(UV) pip compile pyproject.toml --universal --python-version 3.11 --no-annotate --custom-compile-command "make pins"
pins: $(BIN)/uv
	$(PIN) --group test -o requirements.txt $(ARGS)
	$(PIN) --group test --group dev --extra raster --extra spark -c requirements.txt -o requirements-dev.txt $(ARGS)

# uv installs in seconds what takes pip over a minute.
$(BIN)/uv:
	@$(PYTHON) -c 'import sys; sys.exit(None if sys.version_info >= (3, 11) else "Citytide needs Python 3.11 or later. Name one: make PYTHON=python3.12")'
	@echo "Making a Python environment in $(VENV)…"
	@$(PYTHON) -m venv $(VENV)
	@$(BIN)/python -m pip install --quiet uv

$(VENV)/.app: requirements.txt pyproject.toml | $(BIN)/uv
	@echo "Installing Citytide and its libraries…"
	@$(UV) pip install --python $(BIN)/python -r requirements.txt -e .
	@touch $@

$(VENV)/.dev: requirements-dev.txt $(VENV)/.app
	@echo "Installing the checkers, Spark and the benchmarks' peers…"
	@$(UV) pip install --python $(BIN)/python -r requirements-dev.txt
	@touch $@
