PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
LOWEST := $(VENV)/lowest
# Quick tests that between them use every dependency.
LOWEST_TESTS ?= tests/test_docs.py tests/cli/test_member_lists.py tests/cli/test_search.py \
	tests/settings tests/observe tests/merge/test_text.py tests/merge/formats tests/merge/marc/test_write.py \
	tests/z3950/test_apdu.py tests/targets/sru/test_http.py tests/sharing/test_limits.py tests/tasks/store \
	tests/web/api tests/web/test_serve.py tests/web/test_health.py tests/web/test_operator_texts.py \
	tests/targets/exports/test_connector.py tests/web/pages/test_record.py tests/web/pages/test_languages.py \
	tests/web/orders/test_loans.py::test_links_change_nothing_when_opened_and_speak_for_nobody_else

.PHONY: demo install test test-lowest lint

demo: install
	$(BIN)/zbroker demo

install: $(VENV)/.run

test: $(VENV)/.dev
	$(BIN)/pytest -n auto $(ARGS)

# Plugins are named, since the newer copy of a dependency may announce one that the older lacks.
test-lowest: $(LOWEST)/.installed
	PYTEST_DISABLE_PLUGIN_AUTOLOAD=1 $(LOWEST)/bin/python -m pytest -p pytest_trio.plugin -p xdist.plugin -n auto \
		-W ignore::DeprecationWarning $(LOWEST_TESTS) $(ARGS)

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "zbroker needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.run: requirements.txt pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet -c requirements.txt -e .
	touch $@

$(VENV)/.dev: requirements-dev.txt $(VENV)/.run
	$(BIN)/pip install --quiet -r requirements-dev.txt
	touch $@

# Each ">=" of pyproject.toml as "==", in front of the usual environment, which supplies the test tools.
SITE := -c 'import site; print(site.getsitepackages()[0])'
$(LOWEST)/.installed: pyproject.toml $(VENV)/.dev
	$(BIN)/python -m venv --clear --without-pip $(LOWEST)
	$(BIN)/python $(SITE) > "$$($(LOWEST)/bin/python $(SITE))/usual.pth"
	$(BIN)/python .ci/lowest.py > $(LOWEST)/requirements.txt
	$(LOWEST)/bin/python -m pip install --quiet --no-compile --no-warn-conflicts -r $(LOWEST)/requirements.txt
	touch $@
