PYTHON ?= python3
BIN = .venv/bin

CORE = $(addprefix tests/,sparse problem parametric conditions quality reductions report/test_exports.py report/test_json_stream.py formats/test_yaml.py)

.PHONY: demo test test-oldest lint benchmark

demo: .venv/.product
	$(BIN)/adjust run networks/dam-monitoring.yaml --method conditions --html report.html
	@echo "Open report.html in a browser."

test: .venv/.tools
	$(BIN)/python -m pytest -n auto --dist worksteal

test-oldest: .venv-oldest/.tools
	.venv-oldest/bin/python -m pytest -n auto --dist worksteal $(CORE)

lint: .venv/.tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

benchmark: .venv/.tools
	$(BIN)/python -m tests.benchmarks $(ARGS)

.venv/.product: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable .
	$(BIN)/python -m compileall -q adjust
	touch $@

.venv/.tools: .venv/.product
	$(BIN)/python -m pip install --quiet --editable ".[test]"
	touch $@

.venv-oldest/.tools: pyproject.toml
	$(PYTHON) -m venv --clear .venv-oldest
	.venv-oldest/bin/python -m pip install --quiet --editable . hypothesis pytest pytest-xdist \
		$$($(PYTHON) .ci/lower_bounds.py)
	touch $@
