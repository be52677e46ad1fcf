# Other machines: the arm64 kernels and the methods built on them, run under emulation, and a build
# of the core for macOS and Windows. CROSS_PACKAGES=./core/... emulates every test, slowly.

CROSS_TARGETS := darwin-arm64 darwin-amd64 windows-amd64
CROSS_BUILDS := $(addprefix cross-build-,$(CROSS_TARGETS))
CROSS_PACKAGES ?= ./core/internal/simd ./core/box ./core/legacy
FOR_ARM64 := CGO_ENABLED=0 GOOS=linux GOARCH=arm64

.PHONY: test-cross test-arm64 $(CROSS_BUILDS)
test: test-cross
test-cross: test-arm64 $(CROSS_BUILDS)

# The simd tests compare NEON with the portable kernels, so one run covers both.
test-arm64:
	@scripts/install-debian-packages qemu-user
	$(FOR_ARM64) CORRAL_KERNELS=neon $(GO) test -exec qemu-aarch64 $(CROSS_PACKAGES)

$(CROSS_BUILDS): cross-build-%:
	export CGO_ENABLED=0 GOOS=$(word 1,$(subst -, ,$*)) GOARCH=$(word 2,$(subst -, ,$*)) && \
	$(GO) build ./core/... && $(GO) vet ./core/...
