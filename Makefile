PYTHON ?= python3
BIN := .venv/bin
READY := .venv/ready

.PHONY: all test lint lab bench mutants refresh lock help

all: $(READY) ## rebuild every table and figure, judge every printed result, build the site
	$(BIN)/qualearn reproduce
	$(BIN)/qualearn site

test: $(READY) ## run the tests, the doctests and nbval on every notebook
	$(BIN)/pytest --nbval --nbval-current-env -n auto --dist loadfile

lint: $(READY) ## ruff on all code and notebooks, mypy on the package
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy

lab: $(READY) ## open the notebooks in JupyterLab
	$(BIN)/jupyter lab --notebook-dir notebooks $(LAB_OPTIONS)

bench: $(READY) ## measure the speed ratios of docs/performance.md
	$(BIN)/python -m checks.benchmarks

mutants: $(READY) ## break a cost term in each model and confirm that a check fails
	$(BIN)/python -m checks.mutants

refresh: $(READY) ## rewrite the committed notebooks, figures/ and generated pages
	$(BIN)/qualearn refresh

lock: $(READY) ## rewrite requirements.lock from pyproject.toml
	$(BIN)/uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 \
		--fork-strategy fewest --no-annotate --custom-compile-command "make lock" -q -o requirements.lock

help: ## list these commands
	@awk -F ':.*## ' '/^[a-z]+:.*## /{printf "make %-8s %s\n", $$1, $$2}' Makefile

# Bytecode is compiled here because every notebook pays for its imports again.
$(READY): requirements.lock pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "qualearn needs Python 3.11 or later; try make PYTHON=python3.11")'
	test -x $(BIN)/uv || { $(PYTHON) -m venv .venv && $(BIN)/python -m pip install -q uv; }
	$(BIN)/uv pip install -q --python $(BIN)/python --compile-bytecode -r requirements.lock -e .
	$(BIN)/python -m compileall -q qualearn
	touch $@
