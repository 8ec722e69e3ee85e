# QGIS runs on the system's Python, which may not be the first on the path.
PYTHON ?= /usr/bin/python3
CACHE ?= $(HOME)/.cache/terrafit
TOOLS = $(CACHE)/tools/bin

.PHONY: demo test test-newest test-stable lint format docs package wheel bench

demo:
	scripts/setup.sh run
	scripts/qgis_process.sh run terrafit:ordinarykriging -- \
		INPUT="$(CURDIR)/help/data/meuse.csv" INPUT_CRS=EPSG:28992 FIELD=zinc \
		OUTPUT="$(CURDIR)/demo/zinc.tif" STD_ERROR="$(CURDIR)/demo/zinc_error.tif" \
		REPORT="$(CURDIR)/demo/zinc.html"

test:
	scripts/setup.sh test
	OPENBLAS_NUM_THREADS=1 $(PYTHON) -m pytest -q -n auto $(TESTS)

# The engine's tests on the newest NumPy, SciPy and Shapely, without QGIS.
test-newest: $(TOOLS)/mypy
	$(TOOLS)/pip install -q --upgrade numpy scipy shapely pytest pytest-xdist hypothesis distributed
	OPENBLAS_NUM_THREADS=1 $(TOOLS)/python -m pytest -q -n auto tests/engine

# The whole suite on the QGIS of Debian's stable release, in a chroot. Needs root.
test-stable:
	scripts/setup.sh stable
	scripts/chroot.sh $(CACHE)/stable make test TESTS="$(TESTS)"

lint: $(TOOLS)/mypy
	scripts/lint.sh $(TOOLS)

format: $(TOOLS)/mypy
	$(TOOLS)/ruff check --quiet --fix-only .
	$(TOOLS)/ruff format --quiet .

docs:
	$(PYTHON) scripts/parameter_tables.py
	$(PYTHON) scripts/catalog.py

package:
	$(PYTHON) scripts/package.py

wheel: $(TOOLS)/mypy
	$(TOOLS)/pip wheel -q --no-deps --wheel-dir dist .
	rm -rf build terrafit.egg-info

bench: $(CACHE)/peers/installed
	$(CACHE)/peers/bin/python benchmarks/run.py $(CASES)

$(TOOLS)/mypy: scripts/tools.txt
	scripts/setup.sh tools
	$(PYTHON) -m venv $(CACHE)/tools
	$(TOOLS)/pip install -q -r scripts/tools.txt
	touch $@

$(CACHE)/peers/installed:
	scripts/setup.sh bench
	$(PYTHON) -m venv --system-site-packages $(CACHE)/peers
	$(CACHE)/peers/bin/pip install -q --no-deps pykrige
	touch $@
