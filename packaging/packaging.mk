# Static libraries, installation, and the Python distributions. See docs/install.md.

PREFIX ?= /usr/local
LIBDIR ?= $(PREFIX)/lib
REPLACE_LBFGSB ?= no
DIST ?= dist
PYTHON ?= python3
OBJCOPY ?= objcopy

.PHONY: static install uninstall sdist wheel

# ---- Static libraries ----

# They have a folder of their own, so that -Lbuild/lib always means the shared ones.
STATIC := build/static
static: $(STATIC)/libcorral.a $(STATIC)/liblbfgsb.a

# An archive has no export list, so its members are joined into one object whose other symbols can be
# made local. For that, -d gives common symbols their room. Section groups are dissolved, since the host's
# linker would drop ours for its own copy, which a local symbol cannot reach.
$(STATIC)/libcorral.a: $(CORRAL_SOURCES) packaging/constructors.ld
	@mkdir -p $(@D)
	scratch=$$(mktemp -d build/link.XXXXXX) && trap 'rm -r $$scratch' EXIT && \
	$(GO_BUILD) -buildmode=c-archive -ldflags "$(GO_RUNTIME)" -o $$scratch/parts.a ./capi && \
	$(LD) -r -d --force-group-allocation -T packaging/constructors.ld --whole-archive $$scratch/parts.a -o $$scratch/corral.o && \
	$(OBJCOPY) --wildcard --keep-global-symbol='corral_*' $$scratch/corral.o && \
	$(AR) rcsD $$scratch/$(@F) $$scratch/corral.o && mv $$scratch/$(@F) $@

$(STATIC)/liblbfgsb.a: capi/lbfgsb/setulb.c include/corral.h
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) $(WARNINGS) -Iinclude -fPIC -c $< -o $(@D)/setulb.o
	$(AR) rcsD $@ $(@D)/setulb.o

# ---- Installation ----

install: all static
install uninstall:
	@PREFIX='$(PREFIX)' LIBDIR='$(LIBDIR)' DESTDIR='$(DESTDIR)' REPLACE_LBFGSB='$(REPLACE_LBFGSB)' bash packaging/install $@

# ---- Python distributions ----

PACKAGING_TOOLS := build/packaging

$(PACKAGING_TOOLS)/installed: packaging/requirements.txt
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/pip install --quiet --requirement $<
	@touch $@

sdist: $(PACKAGING_TOOLS)/installed
	$(PACKAGING_TOOLS)/bin/python -m build --sdist --outdir '$(DIST)'

# The wheel is built from the sdist, so neither can lack a file. auditwheel reads which libraries and
# symbol versions it needs, and gives it the widest manylinux tag that is true.
wheel: $(PACKAGING_TOOLS)/installed
	scratch=$$(mktemp -d) && trap 'rm -r $$scratch' EXIT && PATH="$$PWD/$(PACKAGING_TOOLS)/bin:$$PATH" && \
	python -m build --outdir $$scratch && \
	auditwheel repair --plat auto --wheel-dir '$(DIST)' $$scratch/*.whl && \
	mv $$scratch/*.tar.gz '$(DIST)'
