PYTHON ?= python3
ARGS ?=
TESTS :=

# Relative, so that the checkout's path may hold spaces.
VENV := .venv
RUN := $(VENV)/bin/python -m
# Most installed modules are never imported, so each is compiled only on its first use.
INSTALL := $(RUN) pip install --quiet --no-compile
PYTEST := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(RUN) pytest -n 2 --dist worksteal
DEBIAN_POSTGRES = $(lastword $(sort $(wildcard /usr/lib/postgresql/*/bin)))
# The subjects whose SQL, locks and backups could differ on an older Postgres.
SQL_SUBJECTS := access connections database events faults filings idempotency people portal privacy \
	queue readiness rulebook_versions runs standing statement_routes storage
SQL_TESTS := $(SQL_SUBJECTS:%=tests/app/test_%.py)
# All of the engine, and the main path through the service.
QUICK_SUBJECTS := capital check_command file_tables filings runs series_reading statements
QUICK_TESTS := tests/core tests/test_messages.py tests/promises/test_baselines.py \
	$(QUICK_SUBJECTS:%=tests/app/test_%.py)

# The tests start many processes, and each would compile the source anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run install quick test warm-up lint test-system promises pins

run: $(VENV)/installed
	$(RUN) app serve --open $(ARGS)

install: $(VENV)/installed

# Linting and compiling the engine each keep one core busy.
test: $(VENV)/installed-dev
	$(MAKE) --no-print-directory -j2 lint warm-up
	$(PYTEST) $(TESTS) $(ARGS)

quick: TESTS := $(QUICK_TESTS)
quick: test

warm-up: $(VENV)/installed
	$(RUN) app warm-up

lint: $(VENV)/installed-dev
	$(RUN) ruff check .
	$(RUN) ruff format --check .
	$(RUN) mypy
	$(VENV)/bin/lint-imports

# Needs Debian's chromium, libreoffice-calc, poppler-utils and postgresql.
test-system: $(VENV)/installed-dev warm-up
	$(PYTEST) -m system tests/system
	$(PYTEST) --postgres-bin="$(or $(DEBIAN_POSTGRES),$(error Debian's postgresql is not installed))" $(SQL_TESTS)

promises: $(VENV)/installed-dev
	$(RUN) tests.promises

# Needs uv. Its lock file holds registry addresses, so only the exported pins are kept.
pins:
	uv export --quiet --no-hashes --no-annotate --no-header --no-emit-project --no-dev -o requirements.txt
	uv export --quiet --no-hashes --no-annotate --no-header --no-emit-project -o requirements-dev.txt

$(VENV)/installed: requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.11")'
	@echo 'Installing the pinned dependencies into $(VENV). This takes a minute or two, once.'
	test -x $(VENV)/bin/pip || $(PYTHON) -m venv $(VENV)
	$(INSTALL) -r requirements.txt
	$(RUN) pip install --quiet --no-deps --editable .
	touch $@

$(VENV)/installed-dev: $(VENV)/installed requirements-dev.txt
	$(INSTALL) -r requirements-dev.txt
	touch $@
