# Needs Python 3.11 or later, cargo and a C compiler. Everything is installed into .venv.
PYTHON ?= python3
BIN := .venv/bin
SOURCES := pyproject.toml Cargo.toml Cargo.lock \
	$(shell find rust/core rust/bindings -name '*.rs' -o -name Cargo.toml)

# Installs the package with an extra. pip is silent while Rust compiles, so the time is shown.
define install
@echo "Installing the libraries and compiling the Rust core. The first time takes a few minutes."
@(s=0; while sleep 1 && kill -0 $$$$ 2>/dev/null; do \
	s=$$((s + 1)); [ $$((s % 20)) != 0 ] || echo "  still building after $$s s"; done) & \
	exec $(BIN)/pip install --quiet --editable ".[$(1)]"
endef

.PHONY: demo test quick lint docs

demo: .venv/installed
	@echo "Analysing a simulated expansion, from genotypes to report."
	$(BIN)/rangeexp-fast scan examples/expansion.vcf.gz --pops examples/pops.tsv --report

test: .venv/dev-installed
	cargo test --locked -p rangeexp-core --lib
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile

quick: .venv/dev-installed
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile -m "not slow"

lint: .venv/dev-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	cargo fmt --all --check
	cargo fmt --manifest-path rust/fuzz/Cargo.toml --check
	PYO3_PYTHON=$(CURDIR)/$(BIN)/python cargo clippy --locked --all-targets -- -D warnings
	cargo clippy --locked --manifest-path rust/fuzz/Cargo.toml --target-dir target \
		--no-default-features --all-targets -- -D warnings

docs: .venv/dev-installed
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build

$(BIN)/python:
	@echo "Making a Python environment in .venv."
	$(PYTHON) -m venv .venv

.venv/installed: $(SOURCES) | $(BIN)/python
	$(call install,maps)
	touch $@

.venv/dev-installed: $(SOURCES) | $(BIN)/python
	$(call install,dev)
	touch $@ .venv/installed
