PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: reproduce test lint wheel-check clean

# A quick pass over every paper. `microcarlo reproduce` extends the same run to full size.
reproduce: $(VENV)/.installed
	$(BIN)/microcarlo reproduce --quick

test: lint
	$(BIN)/pytest -q -n 2

lint: $(VENV)/.test-tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict

wheel-check: $(VENV)/.installed
	bash .ci/check-wheel $(abspath $(BIN))/python

clean:
	rm -rf $(VENV) build *.egg-info .mypy_cache .pytest_cache .ruff_cache .hypothesis

$(VENV)/.installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	touch $@

$(VENV)/.test-tools: $(VENV)/.installed
	$(BIN)/pip install --quiet --disable-pip-version-check --editable ".[test]"
	touch $@
