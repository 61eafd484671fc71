# Every target sets up .venv by itself. Python 3.11 or later is needed: make PYTHON=python3.12 ...
PYTHON ?= python3
BENCH ?= bench.toml
SCALE ?= 1
SEED ?= 0
BIN := .venv/bin
RUNNABLE := .venv/.runnable
INSTALLED := .venv/.installed
STUBS := micropython-rp2-rpi_pico-stubs==1.28.0.post4
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check

.DEFAULT_GOAL := help
.PHONY: help install demo demo-brake test test-slow coverage evidence evidence-slice flash test-emulated bench bench-emulated lint docs picture

help: ## List these targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / {printf "  make %-14s %s\n", $$1, $$2}' $(MAKEFILE_LIST)

install: $(INSTALLED) ## Set up .venv with the test tools too, leaving .venv/bin/branik

demo: $(RUNNABLE) ## Watch a train pass the crossing, then a fault
	@$(BIN)/branik run demo

demo-brake: $(RUNNABLE) ## Watch three drivers run up to a failed crossing, and see where each stops
	@$(BIN)/branik run failed-crossing

test: $(INSTALLED) ## Run the unit, host and bench tests
	$(BIN)/pytest -n auto -m 'not emulated and not slow'

test-slow: $(INSTALLED) ## Run the few long tests of the host tools, such as those in a browser
	$(BIN)/pytest -n auto -m 'slow and not emulated'

coverage: $(INSTALLED) ## Fail unless the unit tests take every branch of the deciding code
	@$(BIN)/branik evidence --only coverage --report reports/coverage.html

evidence: $(INSTALLED) ## Run the safety evidence into reports/evidence.html; SCALE=2 runs twice the cases
	@$(BIN)/branik evidence --scale '$(SCALE)' --seed '$(SEED)'

evidence-slice: $(INSTALLED) ## Run a few minutes' seeded sample of the evidence
	@$(BIN)/branik evidence --slice --seed '$(SEED)' --report reports/evidence-slice.html

flash: $(RUNNABLE) ## Flash the boards of bench.toml, or of BENCH=FILE
	@$(BIN)/branik flash --bench '$(BENCH)'

test-emulated: $(INSTALLED) ## Boot the built images on emulated Picos; needs the MicroPython runtime
	$(BIN)/pytest -m emulated
	$(BIN)/pytest hil_tests/test_2_bench_model.py --bench emulated
	$(BIN)/pytest hil_tests/test_2_bench_model.py --bench emulated --board kit

bench: $(INSTALLED) ## Measure the figures of docs/explanations/evidence.md that need no runtime; use an idle machine
	$(BIN)/python benchmarks/pair.py
	$(BIN)/python benchmarks/replay.py
	$(BIN)/python benchmarks/station.py
	$(BIN)/python benchmarks/axles.py

bench-emulated: $(INSTALLED) ## Measure every bundled site on the emulated Pico; needs the MicroPython runtime
	$(BIN)/python benchmarks/pico.py
	$(BIN)/python benchmarks/pico.py --download largest djakovo

lint: $(INSTALLED) typings/.installed ## Check style, imports and types of host and firmware
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy
	$(BIN)/mypy --config-file firmware/mypy.ini

docs: $(INSTALLED) ## Rewrite the generated tables and diagrams in docs/
	@$(BIN)/python -m tools.reference
	@$(BIN)/python -m tools.drawings
	@$(BIN)/python -m tools.kit

picture: $(INSTALLED) ## Retake docs/crossing.png and docs/desk.png; needs Chromium
	$(BIN)/python -m tools.crossing_screenshot docs/crossing.png
	$(BIN)/python -m tools.interlocking_screenshot docs/desk.png

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("branik needs Python 3.11 or later: make PYTHON=...")'
	@$(PYTHON) -m venv .venv || { rm -f $@; exit 1; }

# Running and flashing need none of the test tools, which are most of the download.
$(RUNNABLE): pyproject.toml | $(BIN)/python
	@echo "Setting up .venv ..." >&2
	@$(PIP) --editable .
	@touch $@

$(INSTALLED): pyproject.toml | $(BIN)/python
	@echo "Setting up .venv with the test tools ..." >&2
	@$(PIP) --editable '.[dev]'
	@touch $(RUNNABLE) $@

# The stubs replace the standard library's, so they stay out of .venv.
typings/.installed: | $(INSTALLED)
	@$(PIP) --upgrade --target typings '$(STUBS)'
	@touch $@
