# The library inside other people's processes. `make test` runs the short forms.
#
# make soak      the same programs at length, setulb_ with a huge workspace, and the race detector
# make torture   10^5 disturbed solves; RUNS sets another number, and FROM the first seed
# make fuzz      the readers of checkpoints and of matrices, each for FUZZTIME

RUNS ?= 100000
FROM ?= 0
FUZZTIME ?= 1m

.PHONY: test-host soak torture fuzz
test: test-host

HOST_PROGRAMS := $(patsubst tests/%,build/%,$(basename $(wildcard $(addprefix tests/host/test_*.,c cpp f90))))
HOST_SHARED := build/host/problems.o build/host/process.o
HOST_C = $(CC) -std=gnu11 $(CFLAGS) $(WARNINGS) -Werror -Iinclude
LINK_HOST = -pthread $(LDFLAGS) $(LINK_CORRAL) -llbfgsb

$(HOST_SHARED): build/host/%.o: tests/host/%.c tests/host/host.h include/corral.h
	@mkdir -p $(@D)
	$(HOST_C) -c $< -o $@

build/host/%: tests/host/%.c $(HOST_SHARED) | $(DROPIN)
	$(HOST_C) $^ -o $@ $(LINK_HOST)

build/host/test_late: tests/host/test_late.c $(HOST_SHARED) | $(CORRAL)
	$(HOST_C) $< -o $@ $(LDFLAGS) -ldl -lm

build/host/test_fast_math: tests/host/test_fast_math.cpp $(HOST_SHARED) | $(DROPIN) debian-packages
	$(CXX17) -ffast-math $^ -o $@ $(LINK_HOST)

build/host/test_traps: tests/host/test_traps.f90 $(FORTRAN_MODULES) | $(DROPIN) $(HOST_SHARED)
	$(FORTRAN) -ffpe-trap=invalid,zero,overflow $^ -o $@ $(LINK_HOST)

test-host: $(HOST_PROGRAMS) $(PYTHON_TOOLS)
	@scripts/run-programs $(HOST_PROGRAMS)
	PYTHONPATH=bindings/python $(VENV)/bin/pytest -q tests/host

soak: $(addprefix build/host/,test_fork test_cycles test_signals soak_workspace) | $(PYTHON_TOOLS)
	for program in $^; do CORRAL_SOAK=1 $$program || exit; done
	CORRAL_SOAK=1 PYTHONPATH=bindings/python $(VENV)/bin/pytest -q tests/host
	$(GO) test -race -timeout 1h ./core/... ./tests/torture

torture:
	$(GO) test ./tests/torture -count=1 -timeout 0 -v -run Promises -from $(FROM) -runs $(RUNS)

fuzz:
	$(GO) test ./tests/torture -run '^$$' -fuzz Restore -fuzztime $(FUZZTIME) -fuzzminimizetime 1s
	$(GO) test ./tests/torture -run '^$$' -fuzz Matrix -fuzztime $(FUZZTIME)
