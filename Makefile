# make                  the two shared libraries, in build/lib; needs only Go and a C compiler
# make demo             solves a large torsion problem through the C interface; needs no more
# make install          libraries, headers and package files, under PREFIX (packaging/packaging.mk)
# make wheel            an sdist, and a wheel that needs no Go, in dist
# make abi              adds the header's new entries to the frozen list of the ABI
# make test             installs what is missing, then runs the linters and every test (tests/tests.mk)
# make bench            speed and memory beside the original L-BFGS-B (tests/bench/bench.mk)
# make bench-profiles   performance profiles on the problems in tests/problems

GO ?= go
CFLAGS ?= -O2
WARNINGS := -Wall -Wextra -Wpedantic -Wshadow

LIB := build/lib
CORRAL := $(LIB)/libcorral.so.0
DROPIN := $(LIB)/liblbfgsb.so.0

.DELETE_ON_ERROR:
.PHONY: all demo abi clean
all: $(CORRAL) $(DROPIN)

CORRAL_SOURCES := go.mod go.sum include/corral.h capi/exports.map \
	$(shell find core capi -path capi/lbfgsb -prune -o -name '*.go' ! -name '*_test.go' -print -o -name '*.[chs]' -print)

# Go's cache does not watch headers outside a package, so the header's checksum goes in the flags.
HEADER_SUM = $(firstword $(shell cksum include/corral.h))

# The runtime sends the host's threads no signals to preempt them, and keeps the stack room that
# capi/runtime.go makes for the host's signal handlers.
GO_RUNTIME := -X runtime.godebugDefault=asyncpreemptoff=1,gcshrinkstackoff=1

GO_BUILD = CGO_ENABLED=1 CGO_CFLAGS='$(CFLAGS) -DCORRAL_HEADER_SUM=$(HEADER_SUM)' $(GO) build -trimpath -buildvcs=false

# Each library is linked in a scratch folder and then renamed. That drops the header that cgo
# writes beside its output, and never rewrites a file that a running program has mapped.
$(CORRAL): $(CORRAL_SOURCES)
	@mkdir -p $(LIB)
	scratch=$$(mktemp -d build/link.XXXXXX) && trap 'rm -r $$scratch' EXIT && \
	$(GO_BUILD) -buildmode=c-shared -o $$scratch/libcorral.so \
		-ldflags "$(GO_RUNTIME) -extldflags '-Wl,-soname,$(@F) -Wl,--version-script=$(CURDIR)/capi/exports.map'" ./capi && \
	mv $$scratch/libcorral.so $@
	@ln -sf $(@F) $(basename $@)

$(DROPIN): $(wildcard capi/lbfgsb/*.[ch]) include/corral.h $(CORRAL)
	$(CC) $(CFLAGS) $(WARNINGS) -Iinclude -fPIC -shared $(filter %.c,$^) -o $@.new $(LDFLAGS) \
		-Wl,-soname,$(@F) -Wl,--enable-new-dtags,-rpath,'$$ORIGIN' -Wl,--no-undefined -L$(LIB) -lcorral
	@mv $@.new $@ && ln -sf $(@F) $(basename $@)

# For a program in any folder beside build/lib.
LINK_CORRAL := -L$(LIB) -lcorral -lm -Wl,-rpath,'$$ORIGIN/../lib'

build/examples/%: docs/examples/%.c $(CORRAL)
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) $(WARNINGS) -Iinclude $< -o $@ $(LDFLAGS) $(LINK_CORRAL)

demo: build/examples/torsion
	$<

abi:
	$(GO) run ./bindings/gen -freeze

clean:
	rm -rf build

include packaging/packaging.mk

# A source package for pip has no tests.
-include tests/tests.mk tests/bench/bench.mk tests/bench/inequality.mk tests/bench/minimax.mk
-include tests/cross.mk
-include tests/install/install.mk
-include tests/mpi/mpi.mk
