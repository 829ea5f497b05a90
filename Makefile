PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
PYTEST = OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -n 2

.PHONY: demo test test-slow lint docs benchmark figures paper test-oldest test-packages

demo: $(VENV)/.run
	$(BIN)/isrframe demo

test: $(VENV)/.test
	$(PYTEST) -m "not slow"

test-slow: $(VENV)/.test
	$(PYTEST) -m slow

lint: $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/.docs
	$(BIN)/sphinx-build --quiet --fresh-env --fail-on-warning docs build/site
	@echo "Open build/site/index.html"

benchmark: $(VENV)/.run
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m tests.benchmarks

figures: $(VENV)/.run
	$(BIN)/python -m tests.manual_figures

paper: $(VENV)/.run
	$(BIN)/python examples/reproduce_paper.py

test-oldest: $(VENV)/.test
	PYTHON=$(BIN)/python bash .ci/oldest

test-packages: $(VENV)/.test
	PYTHON=$(BIN)/python bash .ci/packages

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.run: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.test $(VENV)/.lint $(VENV)/.docs: $(VENV)/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[$*]'
	touch $@ $(VENV)/.run
