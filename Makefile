PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
LOWEST := $(VENV)-lowest
PYTEST := -m pytest --numprocesses=auto --maxprocesses=4 --dist=loadgroup
KERNEL_TESTS := tests/algorithms tests/islands tests/planning/test_replanning.py --ignore tests/algorithms/kernels

.PHONY: demo install test test-quick test-bounds test-lowest lint docs pictures test-cluster install-bench

demo: $(VENV)/.installed
	$(BIN)/cqga-dist sweep --instances ta001,ta011,ta031,ta041,ta061 --replications 10 \
		--budget-scale 0.02 --output results/demo

install: $(VENV)/.installed

test: $(VENV)/.installed-dev
	$(BIN)/python $(PYTEST)

test-quick: $(VENV)/.installed-dev
	$(BIN)/python $(PYTEST) -m "not slow"

# The kernels check no index. Here numba does, and raises an error for one that is out of bounds.
test-bounds: $(VENV)/.installed-dev
	NUMBA_BOUNDSCHECK=1 $(BIN)/python $(PYTEST) $(KERNEL_TESTS)

# Needs Python 3.11 or 3.12, for which the oldest versions have wheels. TESTS names some tests in place of all.
test-lowest:
	$(PYTHON) -m venv $(LOWEST)
	$(PYTHON) tests/lowest.py > $(LOWEST)/constraints.txt
	$(LOWEST)/bin/python -m pip install --quiet --constraint $(LOWEST)/constraints.txt --editable '.[dev]'
	$(LOWEST)/bin/python $(PYTEST) $(TESTS)

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: $(VENV)/.installed-dev
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build

pictures: $(VENV)/.installed-dev
	$(BIN)/python -m tools.examples
	$(BIN)/python -m tools.board_picture

# Needs root, and the Debian packages that it names.
test-cluster: $(VENV)/.installed-dev
	$(BIN)/python -m tests.cluster.real_cluster

install-bench: $(VENV)/.installed-bench

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[$*]'
	touch $@ $(VENV)/.installed
