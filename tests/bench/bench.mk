# Measurements beside Debian's L-BFGS-B 3.0, on one thread. For example:
#
#     make bench-profiles METHODS='auto lbfgsb original' PROBLEMS='torsion plate' FIGURES=build/figures
#
# PROFILE_FLAGS passes on the other options of profiles.py, such as --size and --accuracy.
# TORSION_FLAGS and BANDED_FLAGS do the same for the two parts of bench-qp.

ORIGINAL ?= $(abspath $(shell $(CC) -print-file-name=liblbfgsb.so.0))
FIGURES ?= docs/figures
ONE_THREAD := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1

.PHONY: bench bench-speed bench-memory bench-profiles bench-qp
bench: bench-speed bench-memory bench-qp

build/bench/%: tests/bench/%.c tests/bench/cable.c tests/bench/legacy.c $(wildcard tests/bench/*.h)
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) $(WARNINGS) -Iinclude $(filter %.c,$^) -o $@ $(LDFLAGS) -ldl -lm

bench-speed bench-memory: bench-%: build/bench/% all debian-packages
	$(ONE_THREAD) $< $(DROPIN) $(ORIGINAL)

bench-profiles: $(CORRAL) $(PYTHON_TOOLS)
	@mkdir -p build/bench $(FIGURES)
	$(ONE_THREAD) PYTHONPATH=tests $(VENV)/bin/python tests/bench/profiles.py \
		--corral $(CORRAL) --original $(ORIGINAL) --csv build/bench/costs.csv \
		$(if $(METHODS),--methods $(METHODS)) $(if $(PROBLEMS),--problems $(PROBLEMS)) $(PROFILE_FLAGS)
	$(GO) -C tests/bench/plot run . $(abspath build/bench/costs.csv $(FIGURES))

$(VENV)/peers-installed: tests/bench/requirements.txt $(PYTHON_TOOLS)
	$(VENV)/bin/pip install --quiet --requirement $<
	@touch $@

BENCH_PYTHON = $(ONE_THREAD) CORRAL_LIBRARY=$(CORRAL) PYTHONPATH=bindings/python:tests $(VENV)/bin/python

bench-qp: $(CORRAL) $(VENV)/peers-installed
	$(BENCH_PYTHON) tests/bench/qp_torsion.py --original $(ORIGINAL) $(TORSION_FLAGS)
	$(BENCH_PYTHON) tests/bench/qp_banded.py $(BANDED_FLAGS)
