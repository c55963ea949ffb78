# Each target first sets up .venv with the core and every plugin. That needs Python 3.11 and a C++ compiler.

PYTHON ?= python3
BIN := .venv/bin
PLUGINS := $(patsubst %/pyproject.toml,%,$(wildcard plugins/*/pyproject.toml))
DISTRIBUTIONS := stieltjes-core $(subst _,-,$(PLUGINS:plugins/%=stieltjes-%))
PACKAGES := stieltjes_core stieltjes $(wildcard $(PLUGINS:%=%/stieltjes_*))
KERNELS := $(shell find plugins -name build -prune -o \( -name '*.[ch]pp' -o -name CMakeLists.txt \) -print)
INSTALLED := .venv/.installed

.PHONY: demo setup setup-optional test test-slow lint bench

demo: setup
	$(BIN)/stieltjes run stieltjes/examples/box-family.toml

setup: $(INSTALLED)

# pySecDec and Jupyter, for the slow tests in tests/optional.
setup-optional: setup
	$(BIN)/uv pip install --quiet --python $(BIN)/python --group optional

test: setup
	OMP_NUM_THREADS=1 $(BIN)/pytest -q -n auto --maxprocesses 8 --dist worksteal -m "not slow"

test-slow: setup
	OMP_NUM_THREADS=1 $(BIN)/pytest -q -n auto --maxprocesses 8 --dist worksteal -m slow

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-logo
	$(BIN)/mypy $(PACKAGES)

# `make bench TOPICS=box` measures one topic.
bench: setup
	$(BIN)/uv pip install --quiet --python $(BIN)/python --group bench
	$(BIN)/python -m benchmarks $(TOPICS)

$(BIN)/uv:
	$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Python 3.11 or later is needed: set PYTHON")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --upgrade uv

# An editable install has no bytecode, and where Python may write none, each start would compile the source.
$(INSTALLED): pyproject.toml plugins $(PLUGINS:%=%/pyproject.toml) $(KERNELS) | $(BIN)/uv
	$(BIN)/uv pip install --quiet --python $(BIN)/python --compile-bytecode --group dev \
		$(DISTRIBUTIONS:%=--reinstall-package %) --editable . $(PLUGINS:%=--editable %)
	$(BIN)/python -m compileall -q $(PACKAGES)
	touch $@
