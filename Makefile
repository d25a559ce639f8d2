# Every target sets up what it needs in .venv. PYTHON must be 3.11 or later.
PYTHON ?= python3
BIN := .venv/bin
# Many tests wait for a process or for the compiler, so three workers keep two cores busy.
PARALLEL ?= -n 3 --dist worksteal
# The tests start hundreds of processes, which must not each compile the same bytecode.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-slow lint notebooks study benchmarks slurm latex install-check lowest

demo: .venv/.base
	$(BIN)/sensorsel run demo

# -r lists the failures, the errors, and why each skipped test was skipped.
test: .venv/.all
	$(BIN)/pytest $(PARALLEL) -rfEs

test-slow: .venv/.all
	$(BIN)/pytest $(PARALLEL) -rfEs -m slow

lint: .venv/.all
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

notebooks: .venv/.all
	$(BIN)/python analysis/execute.py

study: .venv/.base
	$(BIN)/sensorsel study

benchmarks: .venv/.all
	$(BIN)/uv pip install --quiet --python $(BIN)/python -e '.[benchmarks]'
	$(BIN)/python -m benchmarks

slurm: .venv/.all
	bash tests/slurm/run.sh

# Needs Debian's texlive-latex-base, texlive-latex-recommended and poppler-utils, or their like.
latex: .venv/.all
	$(BIN)/pytest -m latex tests/report

install-check:
	PYTHON=$(PYTHON) bash tests/install.sh

# The tests on the oldest version of each dependency that pyproject.toml allows.
lowest: .venv/.all
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python build/lowest
	$(BIN)/uv pip install --quiet --python build/lowest --resolution lowest-direct -e '.[dev,notebooks,browser]'
	build/lowest/bin/pytest $(PARALLEL)

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "sensorsel needs Python 3.11 or later. Try: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

.venv/.base: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet -e .
	touch $@

.venv/.all: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet uv
	$(BIN)/uv pip install --quiet --python $(BIN)/python -e '.[dev,notebooks,browser]'
	touch $@ .venv/.base
