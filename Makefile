PYTHON ?= python3
WORKERS ?= 2
BIN := .venv/bin
export PATH := $(CURDIR)/$(BIN):$(PATH)

define install
test -x $(BIN)/python || $(PYTHON) -m venv .venv
$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '$(1)'
endef

.PHONY: setup demo test lint fuzz arm

setup: .venv/installed

.venv/runnable: pyproject.toml
	$(call install,.)
	touch $@

.venv/installed: pyproject.toml
	$(call install,.[dev])
	touch .venv/runnable $@

client/node_modules: client/package-lock.json
	npm --prefix client ci --no-audit --no-fund
	touch $@

demo: .venv/runnable
	$(BIN)/radixcam demo $(ARGS)

test: setup
	$(BIN)/radixcam warmup
	$(BIN)/pytest --numprocesses $(WORKERS) --dist loadfile $(ARGS)

fuzz: setup
	PYTHONPATH=tests $(BIN)/python -m fuzzing $(ARGS)

arm: setup
	$(BIN)/python scripts/check_arm.py

# Mypy and the import check do not follow package-dir, so they read a folder of links laid out as the wheel is.
lint: setup client/node_modules
	npm --prefix client run --silent lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	rm -rf build/typed && mkdir -p build/typed/radixcam
	ln -s $(CURDIR)/radixcam/* $(addprefix $(CURDIR)/,cli lab server client ratecontrol codec) build/typed/radixcam
	cd build && for system in linux win32 darwin; do \
		../$(BIN)/mypy --config-file ../pyproject.toml --platform $$system --cache-dir mypy-$$system typed/radixcam \
		|| { echo "mypy failed for $$system"; exit 1; }; done
	cd build/typed && ../../$(BIN)/lint-imports ../../pyproject.toml --no-cache --no-logo
