# Other machines: the arm64 kernels and the methods built on them, and the kernels on a processor without
# AVX-512, run under emulation, and a build of the core for macOS and Windows.
# CROSS_PACKAGES=./core/... emulates every test on arm64, slowly.

CROSS_TARGETS := darwin-arm64 darwin-amd64 windows-amd64
CROSS_BUILDS := $(addprefix cross-build-,$(CROSS_TARGETS))
CROSS_PACKAGES ?= ./core/internal/simd ./core/box ./core/legacy
FOR_ARM64 := CGO_ENABLED=0 GOOS=linux GOARCH=arm64

.PHONY: test-cross test-arm64 test-avx2 emulators $(CROSS_BUILDS)
test: test-cross
test-cross: test-arm64 test-avx2 $(CROSS_BUILDS)

emulators:
	@scripts/install-debian-packages qemu-user

# The simd tests compare NEON with the portable kernels, so one run covers both.
test-arm64: emulators
	$(FOR_ARM64) CORRAL_KERNELS=neon $(GO) test -exec qemu-aarch64 $(CROSS_PACKAGES)

# The assembler accepts a register of AVX-512 in a kernel for AVX2, and so does a processor that has both.
test-avx2: emulators
	CGO_ENABLED=0 GOOS=linux GOARCH=amd64 $(GO) test -exec 'qemu-x86_64 -cpu max,-avx512f' ./core/internal/simd

$(CROSS_BUILDS): cross-build-%:
	export CGO_ENABLED=0 GOOS=$(word 1,$(subst -, ,$*)) GOARCH=$(word 2,$(subst -, ,$*)) && \
	$(GO) build ./core/... && $(GO) vet ./core/...
