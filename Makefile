PYTHON ?= python3
BIN = .venv/bin

.PHONY: demo test lint benchmark

demo: .venv/.product
	$(BIN)/adjust run networks/dam-monitoring.yaml --method conditions --html report.html
	@echo "Open report.html in a browser."

test: .venv/.tools
	$(BIN)/python -m pytest -n auto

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
