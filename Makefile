# A target creates .venv when it is missing. Only installing and `make data` use the network.
PYTHON ?= python3
# A test process with its notebook may take 1 GB.
JOBS ?= auto --maxprocesses 4
BIN := .venv/bin

# Work is spread over processes, which threads would only slow down.
export OMP_NUM_THREADS := 1
export OPENBLAS_NUM_THREADS := 1
export MKL_NUM_THREADS := 1

.PHONY: book test lint slow-test browser-test package-test binder-test library-test student refresh lab data install clean

book: install
	$(BIN)/jupyter-book build . --all --warningiserror --keep-going

# A notebook's cells share a kernel, so each file stays in one process. The slowest files come first.
test: lint
	$(BIN)/pytest -q -n $(JOBS) --dist loadfile --no-loadscope-reorder --nbval --nbval-current-env -m "not slow" tests book

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# What `make test` has no time for: most chapters of the student edition, and most trial builds.
slow-test: install
	$(BIN)/pytest -q -n $(JOBS) -m slow

# Needs Chromium, and the site that `make book` builds.
browser-test: install
	$(BIN)/pytest -q -n $(JOBS) --dist loadfile tests/book/browser/visit_*.py

# These two install the last commit in new environments, outside the checkout.
package-test: install
	$(BIN)/pytest -q tests/package/try_installed.py

binder-test: install
	$(BIN)/python tests/benchmarks/bench_binder.py

# The library alone, with the newest versions that pyproject.toml allows: make library-test PYTHON=python3.13
library-test:
	$(PYTHON) -m venv --clear _build/library
	_build/library/bin/pip install --disable-pip-version-check -q -e ".[dask,test]"
	_build/library/bin/pip list --disable-pip-version-check | grep -i arviz
	_build/library/bin/pytest -q -n $(JOBS) --ignore tests/book

student: install
	$(BIN)/python -m book._tools.student _build/student

# All the notebooks, or: make refresh NOTEBOOKS=book/03-bayesian-shrinkage.ipynb
refresh: install
	$(BIN)/python -m book._tools.refresh $(NOTEBOOKS)

lab: install
	$(BIN)/jupyter lab book/index.ipynb --notebook-dir .

data: install
	$(BIN)/python -c "import waveagg; waveagg.datasets.fetch_sugars(); print('The sugars are ready.')"

# .venv/installed is a copy of the files that were last installed in full, so a failed install is tried again.
# The last import builds matplotlib's font cache, whose notice would otherwise land in a chapter's output.
install:
	@test -x $(BIN)/python -a -x $(BIN)/pip || { \
	  $(PYTHON) -c 'import sys; sys.exit(not (3, 11) <= sys.version_info < (3, 14))' || { \
	    echo "The book needs Python 3.11, 3.12 or 3.13. Name one, as in: make PYTHON=python3.12"; exit 1; }; \
	  rm -f .venv/installed && $(PYTHON) -m venv .venv; }
	@cat requirements.txt pyproject.toml | cmp -s - .venv/installed || { \
	  $(BIN)/python -m pip install --disable-pip-version-check -r requirements.txt && \
	  $(BIN)/python -c "import matplotlib.pyplot" && \
	  cat requirements.txt pyproject.toml > .venv/installed; }

clean:
	rm -rf _build/html _build/.doctrees _build/jupyter_execute
