# make          the two shared libraries, in build/lib; needs only Go and a C compiler

GO ?= go
CFLAGS ?= -O2
WARNINGS := -Wall -Wextra -Wpedantic -Wshadow

LIB := build/lib
CORRAL := $(LIB)/libcorral.so.0
DROPIN := $(LIB)/liblbfgsb.so.0

.DELETE_ON_ERROR:
.PHONY: all clean
all: $(CORRAL) $(DROPIN)

CORRAL_SOURCES := go.mod go.sum include/corral.h capi/exports.map \
	$(shell find core capi -path capi/lbfgsb -prune -o -name '*.go' ! -name '*_test.go' -print -o -name '*.[chs]' -print)

# Go's cache does not watch headers outside a package, so the header's checksum goes in the flags.
HEADER_SUM = $(firstword $(shell cksum include/corral.h))

# Each library is linked in a scratch folder and then renamed. That drops the header that cgo
# writes beside its output, and never rewrites a file that a running program has mapped.
$(CORRAL): $(CORRAL_SOURCES)
	@mkdir -p $(LIB)
	scratch=$$(mktemp -d build/link.XXXXXX) && trap 'rm -r $$scratch' EXIT && \
	CGO_ENABLED=1 CGO_CFLAGS='$(CFLAGS) -DCORRAL_HEADER_SUM=$(HEADER_SUM)' \
	$(GO) build -trimpath -buildvcs=false -buildmode=c-shared -o $$scratch/libcorral.so \
		-ldflags "-extldflags '-Wl,-soname,$(@F) -Wl,--version-script=$(CURDIR)/capi/exports.map'" ./capi && \
	mv $$scratch/libcorral.so $@
	@ln -sf $(@F) $(basename $@)

$(DROPIN): $(wildcard capi/lbfgsb/*.[ch]) include/corral.h $(CORRAL)
	$(CC) $(CFLAGS) $(WARNINGS) -Iinclude -fPIC -shared $(filter %.c,$^) -o $@.new $(LDFLAGS) \
		-Wl,-soname,$(@F) -Wl,--enable-new-dtags,-rpath,'$$ORIGIN' -Wl,--no-undefined -L$(LIB) -lcorral
	@mv $@.new $@ && ln -sf $(@F) $(basename $@)

clean:
	rm -rf build
