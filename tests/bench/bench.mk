# Measurements beside Debian's L-BFGS-B 3.0, on one thread. For example:
#
#     make bench-profiles METHODS='auto lbfgsb original' PROBLEMS='torsion plate' FIGURES=build/figures
#     make bench-speed SPEED_FLAGS='-n 1e3 1e5 -m 10 --bounds scattered --ours lbfgsb auto'
#
# PROFILE_FLAGS passes on the other options of profiles.py, such as --size and --accuracy.
# TORSION_FLAGS and BANDED_FLAGS do the same for two parts of bench-qp, SPEED_FLAGS for speed.py
# and OVERHEAD_FLAGS for overhead.py. All of bench-speed takes some minutes and 6 GB.

ORIGINAL ?= $(abspath $(shell $(CC) -print-file-name=liblbfgsb.so.0))
FIGURES ?= docs/figures
ONE_THREAD := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1

.PHONY: bench bench-speed bench-overhead bench-memory bench-profiles bench-qp
bench: bench-speed bench-overhead bench-memory bench-qp

build/bench/%: tests/bench/%.c tests/bench/cable.c tests/bench/legacy.c $(wildcard tests/bench/*.h)
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) $(WARNINGS) -Iinclude $(filter %.c,$^) -o $@ $(LDFLAGS) -ldl -lm

# The rival and the limit get the best that the compiler can do for this machine.
NATIVE := -O3 -march=native -DNDEBUG

build/bench/lbfgspp.o: tests/bench/lbfgspp.cpp $(wildcard tests/bench/*.h) | debian-packages
	@scripts/install-debian-packages liblbfgspp-dev libeigen3-dev
	@mkdir -p $(@D)
	$(CXX) $(NATIVE) $(WARNINGS) -Wno-maybe-uninitialized -isystem /usr/include/eigen3 -c $< -o $@

build/bench/speed: $(addprefix tests/bench/,speed.c cable.c legacy.c) build/bench/lbfgspp.o include/corral.h
	$(CC) $(CFLAGS) $(WARNINGS) -Iinclude $(filter %.c %.o,$^) -o $@ $(LDFLAGS) -lstdc++ -ldl -lm

build/bench/limit: tests/bench/limit.c $(wildcard tests/bench/*.h)
	@mkdir -p $(@D)
	$(CC) $(NATIVE) $(WARNINGS) $< -o $@ $(LDFLAGS) -pthread -lm

bench-speed: build/bench/speed build/bench/limit all debian-packages
	$(ONE_THREAD) $(SYSTEM_PYTHON) tests/bench/speed.py --programs build/bench \
		--dropin $(DROPIN) --original $(ORIGINAL) $(SPEED_FLAGS)

bench-memory: build/bench/memory all debian-packages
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

bench-overhead: $(CORRAL) $(PYTHON_TOOLS)
	$(BENCH_PYTHON) tests/bench/overhead.py $(OVERHEAD_FLAGS)

build/bench/qp_calls.so: tests/bench/qp_calls.c include/corral.h | $(CORRAL)
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) $(WARNINGS) -Iinclude -fPIC -shared $< -o $@ $(LDFLAGS) $(LINK_CORRAL)

bench-qp: build/bench/qp_calls.so $(CORRAL) $(VENV)/peers-installed
	$(BENCH_PYTHON) tests/bench/qp_calls.py $<
	$(BENCH_PYTHON) tests/bench/qp_torsion.py --original $(ORIGINAL) $(TORSION_FLAGS)
	$(BENCH_PYTHON) tests/bench/qp_banded.py $(BANDED_FLAGS)
	$(BENCH_PYTHON) tests/bench/cholesky.py --go $(GO)

include tests/bench/linear.mk tests/bench/nonlinear.mk tests/bench/collections.mk
