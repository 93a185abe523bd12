PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALLER ?= $(BIN)/pip install --quiet --disable-pip-version-check

.PHONY: demo serve test lint docs

demo: $(VENV)/.installed
	$(BIN)/rmc solve data/days/supplier-150.json --time-limit 10

serve: $(VENV)/.installed-serve
	$(BIN)/rmc serve

test: $(VENV)/.installed-dev
	$(BIN)/python -m tests.precompile
	$(BIN)/pytest -q -n 2 --dist worksteal

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	npx --yes @biomejs/biome@2.6.11 check --error-on-warnings

docs: $(VENV)/.installed-docs
	$(BIN)/mkdocs build
	@echo "Open site/index.html in a browser."

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/pip
	$(INSTALLER) -e .
	touch $@

$(VENV)/.installed-serve: pyproject.toml | $(BIN)/pip
	$(INSTALLER) -e '.[serve]'
	touch $@ $(VENV)/.installed

$(VENV)/.installed-docs: pyproject.toml | $(BIN)/pip
	$(INSTALLER) -e '.[docs]'
	touch $@ $(VENV)/.installed

$(VENV)/.installed-dev: pyproject.toml | $(BIN)/pip
	$(INSTALLER) -e '.[dev]'
	touch $@ $(VENV)/.installed $(VENV)/.installed-serve
