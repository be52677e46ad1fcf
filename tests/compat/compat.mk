# Programs and names of the first release. The files in testdata record that release, and are never rewritten.
# The C programs are compiled with its header; the C++ and Fortran ones with today's wrapper and module.
# `make test-go` checks the Go declarations.

.PHONY: test-compat
test: test-compat

RELEASED := tests/compat/testdata
COMPAT_PROGRAMS := $(patsubst $(RELEASED)/%,build/compat/%,$(basename $(wildcard $(addprefix $(RELEASED)/*.,c cpp f90))))

build/compat/%: $(RELEASED)/%.c | $(CORRAL)
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) $(WARNINGS) -Werror -I$(RELEASED) $< -o $@ $(LDFLAGS) $(LINK_CORRAL)

build/compat/%: $(RELEASED)/%.cpp bindings/cpp/corral.hpp | $(CORRAL) debian-packages
	@mkdir -p $(@D)
	$(CXX17) $< -o $@ $(LDFLAGS) $(LINK_CORRAL)

build/compat/%: $(RELEASED)/%.f90 $(FORTRAN_MODULES) | $(CORRAL)
	@mkdir -p $(@D)
	$(FORTRAN) $^ -o $@ $(LDFLAGS) $(LINK_CORRAL)

test-compat: $(COMPAT_PROGRAMS) $(CORRAL) $(PYTHON_TOOLS)
	@scripts/run-programs $(COMPAT_PROGRAMS)
	PYTHONPATH=bindings/python $(VENV)/bin/pytest -q tests/compat
