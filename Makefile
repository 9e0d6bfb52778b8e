# Needs Python 3.11 or later, cargo and a C compiler. Everything is installed into .venv.
PYTHON ?= python3
BIN := .venv/bin
SOURCES := pyproject.toml Cargo.toml Cargo.lock \
	$(shell find rust/core rust/bindings -name '*.rs' -o -name Cargo.toml)

.PHONY: demo test lint

demo: .venv/installed
	$(BIN)/rangeexp-fast scan examples/expansion.vcf.gz --pops examples/pops.tsv --report

test: .venv/dev-installed
	cargo test --locked -p rangeexp-core
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile

lint: .venv/dev-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	cargo fmt --all --check
	cargo fmt --manifest-path rust/fuzz/Cargo.toml --check
	PYO3_PYTHON=$(CURDIR)/$(BIN)/python cargo clippy --locked --all-targets -- -D warnings
	cargo clippy --locked --manifest-path rust/fuzz/Cargo.toml --target-dir target --all-targets -- -D warnings

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: $(SOURCES) | $(BIN)/python
	$(BIN)/pip install --quiet --editable ".[maps]"
	touch $@

.venv/dev-installed: $(SOURCES) | $(BIN)/python
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@ .venv/installed
