PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt
INSTALL := $(PIP) -e
IF_THERE_IS_A_WHEEL := $(PIP) --only-binary :all: uvloop 2>/dev/null || true

# The workers already use every core, so numpy gains nothing by threads. They and the hundreds of
# hubs that they start share compiled source, even where Python has been told to keep none.
PYTEST := OPENBLAS_NUM_THREADS=1 PYTHONDONTWRITEBYTECODE= $(BIN)/python -m pytest --dist worksteal
PROTOC := $(BIN)/python -m grpc_tools.protoc -Igateways/is2=proto proto/is2.proto

.PHONY: run test-unit test test-in-depth test-every-case test-asyncio test-platforms
.PHONY: test-vm wheels lab bench soak fuzz proto spoken check format clean

# Every gateway, and a data folder, unless ARGS names others, or a config file that may.
HAS_CONFIG := $(findstring --config,$(ARGS))$(VAILHUB_CONFIG)
VAILHUB_GATEWAYS ?= $(if $(HAS_CONFIG),,vail,bitoip,mopp,kob,cwdaemon,is2)
VAILHUB_DATA ?= $(if $(HAS_CONFIG),,data)

run: .venv/.run
	VAILHUB_GATEWAYS="$(VAILHUB_GATEWAYS)" VAILHUB_DATA="$(VAILHUB_DATA)" \
		$(BIN)/vailhub --practice --hosted anyone $(ARGS)

# The tests that need neither the command nor a browser.
test-unit: .venv/.test
	$(PYTEST) -n auto --maxprocesses 8 -m 'not real_command and not browser' $(ARGS)

# From here on many tests wait for real time, so there are more workers than cores.
test: .venv/.test
	$(PYTEST) -n 5 -m 'not in_depth' $(ARGS)

test-in-depth: .venv/.test
	$(PYTEST) -n 8 -m 'in_depth and not browser' $(ARGS)
	$(PYTEST) -n 4 -m 'in_depth and browser' $(ARGS)

test-every-case: .venv/.test
	$(PYTEST) -n auto -m sampled --every-case $(ARGS)

test-asyncio: .venv/.test
	SIMULATE=asyncio $(PYTEST) -n 6 -m event_loop --cold-starts $(ARGS)

# Windows, a 32-bit Pi, Safari's engine, the image and the newest Python. It needs root.
test-platforms: .venv/.test
	$(BIN)/python .ci/platforms.py
	$(BIN)/python -m pytest tests/platforms $(ARGS)

# Debian under qemu, with no network: setup, backup, restore and Docker. It needs root.
test-vm: .venv/.test
	$(BIN)/python -m pytest -v -s tests/vm $(ARGS)

wheels: .venv/.test
	$(BIN)/python .ci/wheels.py

lab: .venv/.run
	$(BIN)/python lab/run.py $(ARGS)

bench: .venv/.test build/vail_load build/send_floor
	$(BIN)/python -m benchmarks.speed $(ARGS)

soak: .venv/.test
	$(BIN)/python -m pytest -p tests.conftest -q -s --cold-starts benchmarks/soak.py $(ARGS)

fuzz: .venv/.test
	$(PIP) atheris
	for depth in parser whole; do for name in vail bitoip is2 kob cwdaemon; do \
		$(BIN)/python -m benchmarks.fuzz $$name $$depth $(ARGS) || exit 1; \
	done; done

build/%: benchmarks/%.c
	@mkdir -p build
	$(CC) -O2 -o $@ $<

proto: .venv/.dev
	$(PROTOC) --python_out=. --pyi_out=.

spoken: .venv/.test
	$(BIN)/python .ci/spoken.py

check: .venv/.dev node_modules/.installed
	rm -rf build/proto && mkdir -p build/proto
	$(PROTOC) --python_out=build/proto --pyi_out=build/proto
	@for file in is2_pb2.py is2_pb2.pyi; do \
		cmp build/proto/gateways/is2/$$file gateways/is2/$$file || { echo "stale: run make proto"; exit 1; }; \
	done
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo
	node_modules/.bin/eslint --max-warnings 0 .
	$(BIN)/python .ci/page_types.py

format: .venv/.dev
	$(BIN)/ruff check --quiet --fix-only .
	$(BIN)/ruff format .

clean:
	rm -rf .venv node_modules build dist

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("vailhub needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv || { rm -rf .venv; exit 1; }

node_modules/.installed: package.json
	npm install --silent --no-audit --no-fund --ignore-scripts
	@touch $@

.venv/.run: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) .
	@$(IF_THERE_IS_A_WHEEL)
	@touch $@

.venv/.test .venv/.dev: .venv/.%: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) '.[$*]'
	@$(IF_THERE_IS_A_WHEEL)
	@touch $@
