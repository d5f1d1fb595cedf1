# The twin and the rings on another architecture, whose vectors are NEON's.
ARM_BUILD := $(BUILD)/aarch64
ARM_ROOT := $(abspath $(ARM_BUILD))/root
ARM_LIBRARIES := $(ARM_ROOT)/usr/lib/aarch64-linux-gnu
ARM_PATH := $(ARM_LIBRARIES):$(ARM_LIBRARIES)/openblas-pthread
# Debian 12 and 13 have no GCC 16 for it, so there clang compiles, with the older GCC's linker.
ARM_CC ?= $(or $(shell command -v aarch64-linux-gnu-gcc-16),clang-$(LLVM) --target=aarch64-linux-gnu)
# test_guards.c reads settings, which would need more of Debian's libraries.
ARM_TESTS := $(shell find tests/dsp tests/esn tests/filter -name 'test_*.c' ! -name test_guards.c) \
	tests/rt/test_ring.c \
	tests/rt/source/test_format.c tests/ipc/test_number.c
ARM_SOURCES := $(filter-out %/truth.c,$(wildcard tools/simulator/*.c)) \
	rt/ring.c rt/eventcount.c rt/thread.c rt/source/format.c ipc/number.c

$(ARM_ROOT)/done:
	tools/make/install-packages clang-$(LLVM) gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user
	tools/make/fetch-arm64 $(ARM_ROOT) libcmocka0 libcmocka-dev libjansson4 libjansson-dev \
		libkissfft-float131 libkissfft-dev liblapacke liblapacke-dev liblapack-dev libtmglib3 \
		libopenblas0-pthread libopenblas-pthread-dev libgfortran5 zlib1g zlib1g-dev
	@touch $@

.PHONY: aarch64
aarch64: $(ARM_ROOT)/done ## cross-compile the twin, and run its unit tests under qemu
	$(MAKE) unit BUILD=$(ARM_BUILD) CC='$(ARM_CC)' AR=aarch64-linux-gnu-ar \
		CPPFLAGS='-isystem $(ARM_ROOT)/usr/include -isystem $(ARM_ROOT)/usr/include/aarch64-linux-gnu/openblas-pthread' \
		LDFLAGS='-L$(subst :, -L,$(ARM_PATH)) -Wl,-rpath-link,$(ARM_PATH)' \
		LIBS='-ljansson $(TWIN_LIBS)' GENERATED_OBJECTS= \
		OTHER_OBJECTS='$(ARM_SOURCES:%.c=$(ARM_BUILD)/%.o)' UNIT_TESTS='$(ARM_TESTS:%.c=$(ARM_BUILD)/%)' \
		EMULATOR='qemu-aarch64 -L /usr/aarch64-linux-gnu -E LD_LIBRARY_PATH=$(ARM_PATH) -E OPENBLAS_NUM_THREADS=1 -U OPENBLAS_CORETYPE'
