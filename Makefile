PYTHON ?= python3
CORES ?= all
BIN := .venv/bin
READY := .venv/ready
UV := $(BIN)/uv --quiet
SNAKEMAKE := $(BIN)/snakemake --cores $(CORES) --rerun-incomplete

.PHONY: all quick reference test lint pins

all: $(READY)
	@$(SNAKEMAKE) --quiet rules host reason
	@cat results/default/summary.txt

quick: $(READY)
	@$(SNAKEMAKE) --quiet rules host reason --configfile workflow/configs/quick.yaml
	@cat results/quick/summary.txt

reference: all
	mkdir -p results/reference
	cp results/default/claims.csv results/reference/claims.csv

test: lint
	$(BIN)/pytest --numprocesses 2 --dist loadgroup

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/snakefmt --check Snakefile workflow/rules
	$(BIN)/snakemake --lint

# The marker is written last, so a set-up that was interrupted runs again.
$(READY): pyproject.toml requirements/installer.txt requirements/lock.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "lifemix needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --require-hashes -r requirements/installer.txt
	$(UV) pip install --python $(BIN)/python --compile-bytecode --require-hashes -r requirements/lock.txt
	$(UV) pip install --python $(BIN)/python --no-deps --no-build-isolation --editable .
	@touch $@

pins:
	$(UV) pip compile pyproject.toml --group dev --universal --python-version 3.11 --generate-hashes \
		--no-header --no-annotate --output-file requirements/lock.txt
