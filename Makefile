PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/pip install --quiet $(PIP_FLAGS) --editable

.PHONY: app sandbox conjunction lab test test-load test-long lint bench fuzz

app: .venv/base.installed
	$(BIN)/panel serve apps/orbit.py --show

sandbox: .venv/base.installed
	$(BIN)/panel serve apps/sandbox.py --show

conjunction: .venv/base.installed
	$(BIN)/panel serve apps/conjunction.py --show

lab: .venv/base.installed
	$(BIN)/jupyter lab notebooks/index.ipynb

# OpenBLAS's idle threads spin, and the tests keep both cores busy already.
test test-load test-long: export OPENBLAS_NUM_THREADS = 1

# A notebook's cells share a kernel, so each file stays on one worker.
test: .venv/test.installed
	$(BIN)/pytest -n 2 --dist loadfile --nbval-lax --nbval-current-env -m "not load and not long"

test-load: .venv/test.installed
	$(BIN)/pytest -m "load and not long"

test-long: .venv/test.installed
	$(BIN)/pytest -rs -n 2 -m "long and not load"
	$(BIN)/pytest -rs -m "long and load"

lint: .venv/test.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache --no-logo
	$(BIN)/mypy

fuzz: .venv/test.installed .venv/fuzz.installed
	for reader in formula equations file link message; do \
		PYTHONPATH=. $(BIN)/python tests/fuzz.py $$reader -max_total_time=600 || exit; \
	done

bench: .venv/bench.installed
	$(BIN)/python -m benchmarks

.venv/base.installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(INSTALL) .
	touch $@

.venv/test.installed .venv/bench.installed .venv/fuzz.installed: .venv/%.installed: .venv/base.installed
	$(INSTALL) ".[$*]"
	touch $@
