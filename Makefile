PYTHON ?= python3
BIN := .venv/bin
# uv compiles nothing as it installs, so with this set every process that a test starts would spend seconds on it.
unexport PYTHONDONTWRITEBYTECODE
# Or glibc gives each small run's memory back to the system, and the tests spend a tenth of their time getting it again.
test test-quick test-all test-lowest: export MALLOC_MMAP_THRESHOLD_ = 33554432
test test-quick test-all test-lowest: export MALLOC_TRIM_THRESHOLD_ = 268435456

.PHONY: setup demo test test-quick test-all test-lowest test-windows lint bench

# Makes the environment $(1). Wearplan's own requirements are resolved first and alone, by the rule $(2), so that no
# test tool can move them away from what a user gets. uv only makes it quicker; the README has the plain pip commands.
define environment
	$(PYTHON) -m venv $(1)
	$(1)/bin/python -m pip install --quiet uv
	$(1)/bin/uv pip compile --quiet --python $(1)/bin/python pyproject.toml $(2) >$(1)/pins.txt
	$(1)/bin/uv pip install --quiet --python $(1)/bin/python --constraint $(1)/pins.txt -e ".[test,lint]"
endef

setup: .venv/.installed

.venv/.installed: pyproject.toml
	$(call environment,.venv,--resolution highest)
	touch $@

.venv-lowest/.installed: pyproject.toml
	$(call environment,.venv-lowest,--resolution lowest-direct --extra dask)
	touch $@

demo: setup
	$(BIN)/wearplan demo

test: setup
	$(BIN)/python -m pytest -n 3 -m "not slow"

test-quick: setup
	$(BIN)/python -m pytest -n 2 -m "not whole"

test-all: setup
	$(BIN)/python -m pytest -n 3

test-lowest: .venv-lowest/.installed
	.venv-lowest/bin/python -m pytest -n 3

test-windows:
	bash tests/windows.sh .venv-windows python -m pytest -n 2

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: setup
	$(BIN)/uv pip install --quiet --python $(BIN)/python -e ".[test,bench]"
	$(BIN)/python -m benchmarks
