PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: reproduce results test lint wheel-check clean

# A quick pass over every paper. `microcarlo reproduce` extends the same run to full size.
reproduce: $(VENV)/.installed
	$(BIN)/microcarlo reproduce --quick

# Everything under results/ but the README pages, which quote these files and need editing after.
results: $(VENV)/.installed
	$(BIN)/microcarlo reproduce out=results/runs/full
	for paper in gao_bergsma_yao jochmans semykina_wooldridge; do \
		cp results/runs/full/$$paper/tables.md results/runs/full/$$paper/comparison.csv results/$$paper; \
	done
	$(BIN)/microcarlo run lewbel out=results/runs/full/lewbel
	cp results/runs/full/lewbel/tables.md results/lewbel
	$(BIN)/python benchmarks/calibration.py

test: lint
	$(BIN)/pytest -q -n 2

lint: $(VENV)/.test-tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PYTHONPATH=tests $(BIN)/lint-imports --no-cache --no-logo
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
