PYTHON ?= python3
BIN := .venv/bin
export PATH := $(CURDIR)/$(BIN):$(PATH)

.PHONY: setup demo test lint fuzz

setup: .venv/installed

.venv/installed: pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[dev]'
	touch $@

client/node_modules: client/package-lock.json
	npm --prefix client ci --no-audit --no-fund
	touch $@

demo: setup
	$(BIN)/radixcam demo $(ARGS)

test: setup
	$(BIN)/radixcam warmup
	$(BIN)/pytest $(ARGS)

fuzz: setup
	PYTHONPATH=tests $(BIN)/python -m fuzzing $(ARGS)

# Mypy and the import check do not follow package-dir, so they read a folder of links laid out as the wheel is.
lint: setup client/node_modules
	npm --prefix client run --silent lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	rm -rf build/typed && mkdir -p build/typed/radixcam
	ln -s $(CURDIR)/radixcam/* $(addprefix $(CURDIR)/,cli lab server client ratecontrol codec) build/typed/radixcam
	cd build && ../$(BIN)/mypy --config-file ../pyproject.toml --cache-dir mypy typed/radixcam
	cd build/typed && ../../$(BIN)/lint-imports ../../pyproject.toml --no-cache --no-logo
