# Every target installs what it needs into a local virtual environment.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALLER ?= $(BIN)/pip install -q

.PHONY: demo test test-slow lint docs notebooks run-notebooks benchmark clean

demo: $(VENV)/installed
	$(BIN)/degreeprior demo

# One BLAS thread for each worker: more would only fight over the cores.
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n auto --maxprocesses 4 --dist worksteal

test: $(VENV)/installed-test
	$(PYTEST) -m "not slow" $(FLAGS)

test-slow: $(VENV)/installed-test
	$(PYTEST) -m slow $(FLAGS)

lint: $(VENV)/installed-lint
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy

docs: $(VENV)/installed-docs
	$(BIN)/sphinx-build -q -E -W --keep-going docs docs/_build
	@echo "Open docs/_build/index.html"

notebooks: $(VENV)/installed-notebooks
	$(BIN)/jupyter lab --allow-root notebooks

run-notebooks: $(VENV)/installed-notebooks
	$(BIN)/python notebooks/run.py $(FLAGS)

benchmark: $(VENV)/installed-benchmarks
	$(BIN)/python reference/benchmarks/speed.py --peer all --also all
	$(BIN)/python reference/benchmarks/speed.py --case groups --peer glassoFast --also none
	$(BIN)/python reference/benchmarks/copies.py
	$(BIN)/python reference/benchmarks/cliffs.py
	$(BIN)/python reference/benchmarks/signs.py cost
	$(BIN)/python reference/benchmarks/scale.py
	$(BIN)/python reference/benchmarks/regression.py

# This includes the compiled kernels.
clean:
	find toolbox reference tests -name __pycache__ -prune -exec rm -rf {} +
	rm -rf docs/_build docs/course

$(VENV)/installed: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "degreeprior needs Python 3.11 or later. Try: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)
	$(INSTALLER) -e .
	@touch $@

$(VENV)/installed-%: $(VENV)/installed
	$(INSTALLER) -e '.[$*]'
	@touch $@
