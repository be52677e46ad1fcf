# `make test` and its parts. Each part installs what it needs, so any of them may be run alone.

LINTS := lint-go lint-python lint-c lint-generated lint-reference
TESTS := test-go test-c test-fortran test-examples test-python test-problems test-dropin

.PHONY: reference test traces lint debian-packages $(LINTS) $(TESTS)
test: lint $(TESTS)
lint: $(LINTS)

# ---- Tools ----

# Debian's SciPy, unlike PyPI's, links liblbfgsb.so.0, so the drop-in tests need Debian's Python.
SYSTEM_PYTHON := /usr/bin/python3
VENV := build/venv
PYTHON_TOOLS := $(VENV)/installed
GOLANGCI_VERSION := 2.15.0

# Make's own default is f77.
ifeq ($(origin FC),default)
FC := gfortran
endif
FFLAGS ?= -O2 -fcheck=all

debian-packages:
	@scripts/install-debian-packages gfortran g++ liblbfgsb-dev liblbfgsb-examples \
		python3-scipy python3-pytest python3-venv

$(PYTHON_TOOLS): tests/requirements.txt | debian-packages
	@echo "Installing into $(VENV):" $$(cat $<)
	$(SYSTEM_PYTHON) -m venv $(VENV)
	$(VENV)/bin/pip install --quiet --requirement $<
	@touch $@

# ---- Linters ----

lint-go:
	linter=$$(GO='$(GO)' scripts/find-golangci-lint $(GOLANGCI_VERSION)) && \
	"$$linter" run ./... && cd tests/bench/plot && "$$linter" run ./...

lint-python: $(PYTHON_TOOLS)
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/mypy bindings/python

# The C that is built by users, whose compilers may warn of more, gets -Werror only here.
# The C, C++ and Fortran tests get it when they are built. The underscore hides a folder from Go.
lint-c: | debian-packages
	@mkdir -p build/_cgo
	cd capi && $(GO) tool cgo -objdir ../build/_cgo -- -I. -I../include $$($(GO) list -f '{{join .CgoFiles " "}}')
	for source in capi/*.c capi/lbfgsb/*.c docs/examples/*.c tests/bench/*.c; do \
		$(CC) $(CFLAGS) $(WARNINGS) -Werror -Iinclude -Icapi -isystem build/_cgo -c $$source -o /dev/null || exit; \
	done
	$(CXX17) -fsyntax-only -x c++ bindings/cpp/corral.hpp

lint-generated: $(CORRAL)
	GO='$(GO)' scripts/check-generated
	$(GO) run ./bindings/gen -check $(LIB)/libcorral.so

lint-reference: $(PYTHON_TOOLS)
	$(VENV)/bin/python -B scripts/reference/main.py --check

# Writes the API reference in docs from the headers and the docstrings.
reference: $(PYTHON_TOOLS)
	$(VENV)/bin/python -B scripts/reference/main.py

# ---- Go ----

TRACES = CORRAL_KERNELS=portable $(GO) test -count=1 ./tests/torture -run Traces

# The kernels are chosen before a test begins, where Go's cache of results cannot see the variable.
# The costs that tests/scales limits vary with rounding, so it uses the kernels that every processor has.
test-go:
	$(GO) test $$($(GO) list ./... | grep -v /tests/scales)
	CORRAL_KERNELS=portable $(GO) test -count=1 ./tests/scales
	CORRAL_KERNELS=avx2 $(GO) test -count=1 ./core/...
	CORRAL_KERNELS=portable $(GO) test -count=1 ./core/...
	$(TRACES)
	$(GO) -C tests/bench/plot test ./...

# Records the traces anew, after a change that is meant to alter the requests.
traces:
	$(TRACES) -write-traces

# ---- C and C++ ----

C_TEST_SOURCES := $(filter-out %/resume.c,$(wildcard tests/c/*.c tests/c/*.cpp))
C_TEST_HEADERS := $(wildcard tests/c/*.h) include/corral.h
CXX17 = $(CXX) -std=c++17 $(CFLAGS) $(WARNINGS) -Werror -Iinclude -Ibindings/cpp

build/c/%.c.o: tests/c/%.c $(C_TEST_HEADERS)
	@mkdir -p $(@D)
	$(CC) -std=c11 $(CFLAGS) $(WARNINGS) -Werror -Iinclude -c $< -o $@

build/c/%.cpp.o: tests/c/%.cpp $(C_TEST_HEADERS) bindings/cpp/corral.hpp | debian-packages
	@mkdir -p $(@D)
	$(CXX17) -c $< -o $@

build/c/tests: $(C_TEST_SOURCES:tests/%=build/%.o) | $(CORRAL)
	$(CXX) $^ -o $@ -pthread $(LDFLAGS) $(LINK_CORRAL)

build/c/resume: build/c/resume.c.o build/c/valley.c.o | $(CORRAL)
	$(CC) $^ -o $@ $(LDFLAGS) $(LINK_CORRAL)

test-c: build/c/tests build/c/resume
	cd build/c && ./tests

# ---- Fortran, and the examples ----

FORTRAN_MODULES := build/fortran/corral_abi.o build/fortran/corral.o
FORTRAN = $(FC) -std=f2018 $(FFLAGS) -Wall -Wextra -Werror -Jbuild/fortran

build/fortran/%.o: bindings/fortran/%.f90 | debian-packages
	@mkdir -p $(@D)
	$(FORTRAN) -c $< -o $@

build/fortran/corral.o: build/fortran/corral_abi.o $(wildcard bindings/fortran/*.inc)

build/fortran/test_%: tests/fortran/test_%.f90 $(FORTRAN_MODULES) | $(CORRAL)
	$(FORTRAN) $^ -o $@ $(LDFLAGS) $(LINK_CORRAL)

build/fortran/example_%: docs/examples/%.f90 $(FORTRAN_MODULES) | $(CORRAL)
	$(FORTRAN) $^ -o $@ $(LDFLAGS) $(LINK_CORRAL)

build/examples/%_cpp: docs/examples/%.cpp bindings/cpp/corral.hpp | $(CORRAL) debian-packages
	@mkdir -p $(@D)
	$(CXX17) $< -o $@ $(LDFLAGS) $(LINK_CORRAL)

test-fortran: $(patsubst tests/%.f90,build/%,$(wildcard tests/fortran/test_*.f90))
	@scripts/run-programs $^

test-examples: $(patsubst docs/%.c,build/%,$(wildcard docs/examples/*.c)) \
		$(patsubst docs/%.cpp,build/%_cpp,$(wildcard docs/examples/*.cpp)) \
		$(patsubst docs/examples/%.f90,build/fortran/example_%,$(wildcard docs/examples/*.f90))
	@scripts/run-programs $^

# ---- Python ----

# pip writes in the tree, of which lint-generated takes a copy.
test-python: $(PYTHON_TOOLS) all | lint-generated
	$(VENV)/bin/pip install --quiet .
	$(VENV)/bin/pytest -q tests/python

test-problems: $(CORRAL) $(PYTHON_TOOLS)
	PYTHONPATH=bindings/python $(VENV)/bin/pytest -q tests/problems

test-dropin: all debian-packages
	OMP_NUM_THREADS=1 $(SYSTEM_PYTHON) -m pytest -q tests/dropin

include tests/host/host.mk
include tests/compat/compat.mk
