PYTHON ?= python3
BIN := .venv/bin
NODE_BIN := node_modules/.bin
INSTALL := $(BIN)/uv pip install --quiet --compile-bytecode --constraint constraints.txt
COMPILE := $(BIN)/python -m compileall -q analysis daq dashboards georig rig simulators
# As the georig command sets it.
export OPENBLAS_NUM_THREADS ?= 1

.PHONY: demo test docs reference lint lint-page format bench soak mutants safety slopes constraints system-packages

demo: .venv/product
	$(BIN)/georig demo grout

test: system-packages
	$(MAKE) --jobs 2 lint docs
	$(COMPILE)
	$(BIN)/pytest -n 4 --dist worksteal

# Any warning fails the build: a broken link or anchor, or a page that the index does not list.
docs: .venv/tools
	$(BIN)/sphinx-build --quiet --fresh-env --fail-on-warning -d build/doctrees docs build/manual
	@echo "The manual is at build/manual/index.html"

# Run this after you change a key, a command or their help. A test fails until you do.
reference: .venv/tools
	$(BIN)/python -m docs.generate

lint: .venv/tools lint-page
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

lint-page: node_modules/.installed
	$(NODE_BIN)/biome check --error-on-warnings
	$(NODE_BIN)/tsc

format: .venv/tools node_modules/.installed
	$(BIN)/ruff format .
	$(NODE_BIN)/biome check --write

bench: system-packages .venv-bench/peers
	$(COMPILE)
	.venv-bench/bin/python -m benchmarks

# Puts faults into the code, one at a time, and counts those that the tests catch.
# `make mutants MUTANTS=` tries every mutant, and not a sample.
MUTANTS ?= --sample 200
mutants: .venv/tools
	$(INSTALL) --python $(BIN)/python --editable '.[dev,mutants]'
	$(BIN)/python -m benchmarks.mutants $(MUTANTS)

# The figures of the manual's evidence for the trips and the cross-checks. It takes over an hour.
safety: .venv/tools
	$(BIN)/python -m benchmarks.safety healthy
	$(BIN)/python -m benchmarks.safety faults
	$(BIN)/python -m benchmarks.fault_matrix sound
	$(BIN)/python -m benchmarks.fault_matrix faults

# pyslope asks for a web server too, which its solver does not use.
slopes: .venv-bench/peers
	$(INSTALL) --python .venv-bench/bin/python --no-deps pyslope==1.4.0 colour tqdm
	.venv-bench/bin/python -m benchmarks.slopes

soak: system-packages .venv-bench/peers
	.venv-bench/bin/python -m benchmarks.soak

# Takes the newest versions that pyproject.toml allows; run `make test` before you commit them.
# `make constraints UPGRADE=` keeps the present ones, and only adds what is new.
UPGRADE ?= --upgrade
constraints: | $(BIN)/uv
	$(BIN)/uv pip compile --quiet $(UPGRADE) --universal --python-version 3.11 --all-extras \
		--no-annotate --custom-compile-command 'make constraints' -o constraints.txt pyproject.toml

# The servers and the browser that the tests talk to.
system-packages:
	@sh .ci/system-packages

$(BIN)/uv:
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint constraints.txt uv

.venv/product: pyproject.toml constraints.txt | $(BIN)/uv
	$(INSTALL) --python $(BIN)/python --editable .
	@touch $@

.venv/tools: pyproject.toml constraints.txt | $(BIN)/uv
	$(INSTALL) --python $(BIN)/python --editable '.[dev]'
	@touch $@

# Both tools are pinned exactly, as are the binaries that they bring, so there is no lock file.
node_modules/.installed: package.json
	@command -v npm >/dev/null || sh .ci/system-packages
	npm install --silent --no-package-lock --ignore-scripts --no-audit --no-fund
	@touch $@

# The peers have an environment of their own, so that the tests cannot come to lean on them.
.venv-bench/peers: pyproject.toml constraints.txt | $(BIN)/uv
	$(BIN)/uv venv --quiet --allow-existing --python $(BIN)/python .venv-bench
	$(INSTALL) --python .venv-bench/bin/python --editable '.[dev,bench]'
	@touch $@
