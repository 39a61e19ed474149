# `make demo` and `make test` set everything up in .venv. They need Python 3.11 or later and a C compiler.

PYTHON ?= python3
VENV := $(CURDIR)/.venv
export PATH := $(VENV)/bin:$(PATH)

KERNELS := $(wildcard $(addprefix sage_lcentral/kernels/,*.pyx *.h */*.pxi */*.c */*.h */*.inc))
KERNEL_TESTS := tests/kernels/test_cycle_sums.py tests/kernels/theta tests/eisenstein tests/kinds/test_verification.py tests/quaternion tests/twists \
	tests/characters tests/forms/test_higher_derivatives.py tests/ranks tests/heegner/test_twisted.py tests/linear_algebra tests/test_odd_twists.py \
	tests/methods tests/tables tests/forms/test_lseries.py tests/forms/test_symbols.py tests/test_central.py \
	tests/selmer tests/zeros -k "not sage and not large_levels"
# One BLAS thread for each test process.
PYTEST := OPENBLAS_NUM_THREADS=1 $(VENV)/bin/pytest -q -n auto

.PHONY: demo test lint docs notebooks sweep bench sanitize test-portable test-processors test-install test-wheel test-lowest test-debian clean

demo: .venv/installed
	$(VENV)/bin/lcentral table 11a1 -60 -1

test: .venv/tools .venv/installed
	$(MAKE) -j2 lint docs
	$(PYTEST)
	mkdir -p build && scripts/manual-as-docstring > build/manual.py
	$(VENV)/bin/sage -t -p 2 --environment=sage_lcentral._namespace $$(find sage_lcentral -name '*.py') build/manual.py

lint: .venv/tools .venv/installed
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/mypy

docs: .venv/tools .venv/installed
	$(VENV)/bin/sphinx-build -q -W -E -c docs . build/manual/html

notebooks: .venv/tools .venv/installed
	$(VENV)/bin/pip install -q jupyterlab
	$(VENV)/bin/jupyter lab notebooks

# With the property tests, on ten times as many examples. It goes on where it stopped, unless the code has changed.
sweep: .venv/tools .venv/installed
	LCENTRAL_EXAMPLES=$${LCENTRAL_EXAMPLES:-10} $(PYTEST) -m "sweep or hypothesis" --resume=build/sweep

# SECTIONS names some of the sections of benchmarks/run.py; the default is all.
bench: .venv/installed
	$(VENV)/bin/python benchmarks/run.py $(SECTIONS)

test-portable: .venv/tools .venv/installed
	LCENTRAL_PORTABLE=1 $(PYTEST) $(KERNEL_TESTS)

sanitize: .venv/tools .venv/installed
	scripts/sanitize $(KERNEL_TESTS)

test-install: .venv/tools .venv/installed
	scripts/test-install

test-wheel:
	scripts/test-wheel $(PYTHON)

test-processors:
	scripts/test-processors

test-lowest: .venv/tools .venv/installed
	scripts/test-lowest

test-debian:
	scripts/test-debian

.venv/bin/pip:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml setup.py $(KERNELS) | .venv/bin/pip
	$(VENV)/bin/pip install -q -e ".[passagemath]"
	touch $@

.venv/tools: pyproject.toml | .venv/bin/pip
	$(VENV)/bin/pip install -q -e ".[passagemath,test]"
	$(VENV)/bin/python scripts/sage_kernel.py install
	touch .venv/installed $@

clean:
	rm -rf .venv build dist *.egg-info sage_lcentral/kernels/*.so
