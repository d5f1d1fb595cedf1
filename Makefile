# `make help` lists the targets. The rules beyond the plain build are in tools/make/.

VERSION := 0.3.0
BUILD ?= build
PYTHON ?= /usr/bin/python3
CFLAGS ?= -O2 -g
# One job more than processors, since the system tests take one and mostly wait.
JOBS ?= $(shell expr $$(nproc) + 1)
MAKEFLAGS += --no-print-directory $(if $(filter 0,$(MAKELEVEL)),-j$(JOBS))
.DEFAULT_GOAL := all
.DELETE_ON_ERROR:
.SECONDARY:

STANDARD := -std=gnu23
# The first rule that compiles checks the compiler, once, so that other goals work without one.
CHECKED_CC = $(eval CHECKED_CC := $$(CC))$(call stop,$(shell tools/make/check-compiler $(CC)))$(CC)
stop = $(if $(1),$(error $(1)))
DEFINES := -I. -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 -Dkiss_fft_scalar=float \
	-DAZITWIN_VERSION='"$(VERSION)"'
WARNINGS := -Wall -Wextra -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Wvla
# Nothing reads errno or the exception flags after arithmetic, or needs complex infinities.
ARITHMETIC := -fno-math-errno -fno-trapping-math -fcx-limited-range -ffp-contract=fast
# `#pragma omp simd` has a loop vectorised at -O2. It needs no library.
ARITHMETIC += -fopenmp-simd
# The same objects make libazitwin.so. Hidden symbols keep their calls as direct as a program's.
SHAREABLE := -fPIC -fvisibility=hidden
$(BUILD)/tests/%.o: SHAREABLE :=
COMPILE = $(CHECKED_CC) $(STANDARD) -pthread $(SHAREABLE) $(ARITHMETIC) $(DEFINES) $(CPPFLAGS) \
	$(WARNINGS) $(WERROR) $(CFLAGS) $(SANITIZE) -MMD -MP
LINK = $(CC) -pthread $(CFLAGS) $(SANITIZE) $(LDFLAGS) -Wl,--as-needed

# The loader searches the libraries in this order, and most of what it looks for is in the first two.
TWIN_LIBS := -lopenblas -llapacke -lkissfft-float -lz -lm
LIBS = $(TWIN_LIBS) -lasound -luring -lsystemd -lzmq -lsndfile -linih -ljansson -lmicrohttpd \
	$(MORE_LIBS)

# A file named *_kernels.c is compiled once for each instruction set: see dsp/simd/isa.h.
ISAS := baseline $(if $(filter x86_64-%,$(shell $(CC) -dumpmachine 2>/dev/null)),avx2 avx512)
ISA_FLAGS_avx2 := -mavx2 -mfma
ISA_FLAGS_avx512 := -mavx512f -mavx512dq -mavx512vl -mavx512bw -mfma -mprefer-vector-width=512

sources = $(sort $(shell find $(1) -name '*.c'))
objects = $(patsubst %.c,$(BUILD)/%.o,$(filter-out %_kernels.c,$(1))) \
	$(foreach isa,$(ISAS),$(patsubst %.c,$(BUILD)/%.$(isa).o,$(filter %_kernels.c,$(1))))

# Sources with a rule of their own, which stay out of the two programs.
APART := daemon/main.c tools/main.c tools/examples/%
include $(sort $(wildcard tools/make/*.mk))

TWIN_OBJECTS := $(call objects,$(call sources,rt/base dsp esn filter))
OTHER_OBJECTS := $(call objects,$(filter-out $(APART) rt/base/%,$(call sources,rt ipc daemon tools)))

.PHONY: all clean help
all: $(BUILD)/azitwind $(BUILD)/azitwin ## build the programs into build/

$(BUILD)/azitwind: $(BUILD)/daemon/main.o $(BUILD)/libazitwin.a $(BUILD)/libtwin.a
	$(LINK) -o $@ $^ $(LIBS)

$(BUILD)/azitwin: $(BUILD)/tools/main.o $(BUILD)/libazitwin.a $(BUILD)/libtwin.a
	$(LINK) -o $@ $^ $(LIBS)

# The twin has no threads, and TSan makes it slower than real time, so a short run links a plain one.
# TSan must still see the flag by which the survey's job hands its data back.
ifdef PLAIN_TWIN
$(BUILD)/libtwin.a: $(PLAIN_TWIN) $(BUILD)/filter/survey/schedule.o
	@cp $< $@ && $(AR) rs $@ $(filter %.o,$^)
else
$(BUILD)/libtwin.a: $(TWIN_OBJECTS)
endif
$(BUILD)/libazitwin.a: $(OTHER_OBJECTS) $(GENERATED_OBJECTS)
$(BUILD)/%.a:
	@rm -f $@ && $(AR) rcs $@ $^

$(BUILD)/%.o: %.c | $(AFTER_DEPS)
	@mkdir -p $(@D) && echo "CC $<"
	@$(COMPILE) -c -o $@ $<

# The objects that state the version are compiled again when it changes.
$(call objects,$(shell grep -rl --include='*.c' AZITWIN_VERSION daemon ipc tools)): Makefile

define kernel_rule
$$(BUILD)/%.$(1).o: %.c | $$(AFTER_DEPS)
	@mkdir -p $$(@D) && echo "CC $$< ($(1))"
	@$$(COMPILE) $$(ISA_FLAGS_$(1)) -DKERNEL_ISA=$(1) -c -o $$@ $$<
endef
$(foreach isa,$(ISAS),$(eval $(call kernel_rule,$(isa))))

clean: ## remove everything that was built
	rm -rf $(BUILD)

help: ## list the targets
	@sed -n 's/^\([a-z0-9-]*\):.*## /\1\t/p' Makefile tools/make/*.mk | sort | expand -t 14

-include $(shell find $(addprefix $(BUILD)/,daemon dsp esn filter ipc rt tests tools) -name '*.d' 2>/dev/null)
