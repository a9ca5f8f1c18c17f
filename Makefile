PYTHON ?= python3
BIN := .venv/bin
# As the georig command sets it.
export OPENBLAS_NUM_THREADS ?= 1

.PHONY: demo test lint bench soak system-packages

demo: .venv/product
	$(BIN)/georig demo grout

test: system-packages lint
	$(BIN)/python -m compileall -q analysis daq dashboards georig rig simulators
	$(BIN)/pytest -n 3 --dist worksteal

lint: .venv/tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: system-packages .venv-bench/peers
	.venv-bench/bin/python -m benchmarks

soak: system-packages .venv-bench/peers
	.venv-bench/bin/python -m benchmarks.soak

# The servers and the browser that the tests talk to.
system-packages:
	@sh .ci/system-packages

$(BIN)/uv:
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet uv

.venv/product: pyproject.toml | $(BIN)/uv
	$(BIN)/uv pip install --quiet --compile-bytecode --python $(BIN)/python --editable .
	@touch $@

.venv/tools: pyproject.toml | $(BIN)/uv
	$(BIN)/uv pip install --quiet --compile-bytecode --python $(BIN)/python --editable '.[dev]'
	@touch $@

# The peers have an environment of their own, so that they cannot change the product's versions.
.venv-bench/peers: pyproject.toml | $(BIN)/uv
	$(BIN)/uv venv --quiet --allow-existing --python $(BIN)/python .venv-bench
	$(BIN)/uv pip install --quiet --compile-bytecode --python .venv-bench/bin/python \
		--editable '.[dev]' qcodes pymeasure psutil
	@touch $@
