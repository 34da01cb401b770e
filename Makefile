# Each target makes the virtual environment and installs what it needs, the first time.
VENV ?= .venv
BIN := $(VENV)/bin
PYTEST := $(BIN)/python -m pytest -n auto --maxprocesses 4 --dist loadfile
PYTHON ?= $(shell for python in python3 python3.12 python3.11 python3.13 python; do \
	$$python -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null \
	&& echo $$python && break; done)

.PHONY: help run test test-all lint notebooks benchmark test-oldest dist

help:
	@sed -n 's/^\([a-z-]*\):.* ## /\1:/p' Makefile | awk -F: '{printf "make %-12s %s\n", $$1, $$2}'

run: $(VENV)/installed ## start the page; ARGS="--port 8600" passes options
	$(BIN)/fuzzyloc app $(ARGS)

test: $(VENV)/has-test ## run all but the slow tests; ARGS="-k batch" picks some
	$(PYTEST) -m "not slow" $(ARGS)

test-all: $(VENV)/has-test ## run every test
	$(PYTEST) $(ARGS)

lint: $(VENV)/has-dev ## check style, types and the direction of imports
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

notebooks: $(VENV)/has-dev ## run every notebook
	PATH="$(abspath $(BIN)):$$PATH" $(BIN)/python -m pytest --nbmake notebooks

benchmark: $(VENV)/has-benchmark ## print the table of speed targets
	$(BIN)/python -m benchmarks.speed $(ARGS)

test-oldest: $(VENV)/has-dev ## run the tests on the lowest versions that pyproject.toml allows
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(VENV)-oldest
	$(BIN)/uv pip install --python $(VENV)-oldest --resolution lowest-direct --editable ".[test]"
	$(VENV)-oldest/bin/python -m pytest $(ARGS)

dist: $(VENV)/has-dev ## build the sdist, and the wheel from it
	$(BIN)/uv build --clear --python $(BIN)/python

$(BIN)/pip:
	$(or $(PYTHON),$(error fuzzyloc needs Python 3.11 or later. Name yours with PYTHON=...)) \
		-m venv $(VENV)

$(VENV)/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install --editable .
	@touch $@

$(VENV)/has-%: pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install --editable ".[$*]"
	@touch $@
