PYTHON ?= $(shell command -v python3.11 || command -v python3)
BIN := .venv/bin
READY := .venv/.installed
READY_TO_PRINT := .venv/.installed-pdf

.PHONY: book pdf test lint clean

book: $(READY)
	$(BIN)/bailouts build

pdf: $(READY_TO_PRINT)
	$(BIN)/bailouts pdf

# The build is the chapters' test: it runs each through papermill, once. The tests then read it.
test: $(READY_TO_PRINT) lint book
	$(BIN)/pytest -n 2 --dist loadfile

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy lib
	$(BIN)/python tests/lint_chapters.py

clean:
	rm -rf _build

$(READY): pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable '.[test]'
	touch $@

$(READY_TO_PRINT): $(READY)
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable '.[pdf]'
	touch $@
