# Needs only Python 3.11 or later. Uses uv from PATH, else installs it into .tools/.
PYTHON ?= python3
UV := $(shell uv --version >/dev/null 2>&1 && echo uv || echo .tools/bin/uv)
TOOLS := $(filter .tools/%,$(UV))
RUN := $(UV) run --locked
PYTEST := $(RUN) --all-extras pytest -n auto --maxprocesses 4 --dist loadfile --no-loadscope-reorder

.PHONY: demo install test test-slow lint docs benchmark

demo: $(TOOLS)
	$(RUN) --no-dev shockledger demo

install: $(TOOLS)
	$(UV) sync --quiet --locked --all-extras

test: $(TOOLS)
	$(PYTEST) -m "not slow" $(ARGS)

test-slow: $(TOOLS)
	$(PYTEST) -m slow $(ARGS)

lint: $(TOOLS)
	$(RUN) --all-extras ruff check .
	$(RUN) --all-extras ruff format --check .
	$(RUN) --all-extras mypy
	$(RUN) --all-extras lint-imports

docs: $(TOOLS)
	$(RUN) python -m scripts.make_reference

benchmark: $(TOOLS)
	$(RUN) --all-extras --group benchmark python -m benchmarks $(ARGS)

.tools/bin/uv:
	$(PYTHON) -m pip install --quiet --target .tools uv || { $(PYTHON) -m venv .tools && .tools/bin/pip install --quiet uv; }
