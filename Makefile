PYTHON ?= python3
BIN := .venv/bin

# uv is much faster, but only pip reads pip's own configuration, such as a company's mirror.
install = $(BIN)/uv pip install --quiet --python $(BIN)/python --compile-bytecode -c constraints.txt $(1) \
	|| $(BIN)/python -m pip install --quiet -c constraints.txt $(1)

.PHONY: setup demo test lint drills benchmarks reference constraints

setup: .venv/.compiled

demo: setup
	$(BIN)/ctop run lga-2025-07

test: lint setup
	$(BIN)/pytest -q -n auto --maxprocesses 4 --dist loadfile --no-loadscope-reorder

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

drills: .venv/.installed-dev setup
	$(BIN)/pytest -q -n auto --maxprocesses 4 -m drill

benchmarks: .venv/.installed-dev setup
	$(call install,-e '.[benchmarks]')
	for name in costing search search_rivals scaling models ingest formats schedule scenarios backtest sweep study; do $(BIN)/python -m benchmarks.$$name || exit; done

reference: .venv/.installed-dev
	$(BIN)/python -m docs.generate

constraints: $(BIN)/uv
	$(BIN)/uv pip compile --quiet --universal --no-header --no-annotate --python-version 3.11 \
		--extra dev pyproject.toml > constraints.txt.new
	mv constraints.txt.new constraints.txt

$(BIN)/uv:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Use Python 3.11 or newer: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check uv

.venv/.installed: pyproject.toml constraints.txt | $(BIN)/uv
	$(call install,-e '.[s3]')
	@touch $@

.venv/.compiled: .venv/.installed $(shell find ctop_models -name '*.py')
	@$(BIN)/python -m compileall -q ctop_* data_lake flows tasks
	@echo "Compiling the search, once..."
	@$(BIN)/ctop search demo --evaluations 5000 --samples 8 --workers 1 > .venv/first-search.log 2>&1 \
		|| { cat .venv/first-search.log; exit 1; }
	@touch $@

.venv/.installed-dev: .venv/.installed
	$(call install,-e '.[dev]')
	@touch $@
