# What a user does after the build: installing, and linking or importing from outside the checkout.

.PHONY: test-install install-test-packages
test: test-install

install-test-packages: debian-packages
	@scripts/install-debian-packages cmake pkg-config git python3-sklearn

test-install: all static install-test-packages $(PYTHON_TOOLS)
	$(VENV)/bin/pytest -q tests/install
