# Every target sets up .venv first. PYTHON must be 3.11 or later.
PYTHON ?= python3
TESTS ?= not network
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt

.PHONY: demo test lint benchmarks compare constraints

demo: .venv/.product
	$(BIN)/steam-balance demo $(if $(PORT),--port $(PORT))

# Many tests start the program and wait for it. So it is compiled once, and there are more workers than two cores.
test: .venv/.tools
	$(BIN)/python -m compileall -q monitor connectors
	$(BIN)/python -m pytest -n 3 --dist loadgroup -m "$(TESTS)"

lint: .venv/.tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/mypy deploy/grafana
	$(BIN)/lint-imports

benchmarks: .venv/.tools .venv-peers/.ready
	status=0; for script in benchmarks/[a-z]*.py; do \
		[ $$script = benchmarks/common.py ] || $(BIN)/python $$script || status=1; done; exit $$status

compare: .venv-peers/.ready
	.venv-peers/bin/python benchmarks/peers/with_tespy.py > tests/data/tespy.json

# The solvers that the model is held against. pandapipes needs an older pandas than the product does.
.venv-peers/.ready: benchmarks/peers/requirements.txt
	$(PYTHON) -m venv .venv-peers && .venv-peers/bin/python -m pip install --quiet --requirement $<
	@touch $@

# Pins the newest versions that pyproject.toml allows. Run it with Python 3.11, the oldest that is supported.
constraints:
	rm -rf .venv && $(PYTHON) -m venv .venv && $(BIN)/python -m pip install --quiet --editable '.[dev]'
	$(BIN)/python -m pip freeze --exclude-editable > constraints.txt

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

.venv/.product: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable .
	@touch $@

.venv/.tools: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable '.[dev]'
	@touch $@ .venv/.product
