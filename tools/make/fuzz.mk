# libFuzzer on our own parsers, under ASan and UBSan. Each tests/fuzz/fuzz_NAME.c is one program.
TEST_PACKAGES += clang-$(LLVM) libclang-rt-$(LLVM)-dev

FUZZ := $(BUILD)/fuzz
FUZZ_TARGETS := $(patsubst tests/fuzz/fuzz_%.c,%,$(wildcard tests/fuzz/fuzz_*.c))
FUZZ_SECONDS ?= 60
FUZZ_SANITIZE := -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all

# Only the parsers are instrumented. What else they call comes from the plain build.
FUZZ_OBJECTS := $(patsubst %.c,$(FUZZ)/%.o,$(call sources,daemon/settings rt/table tools/formats) \
	$(addprefix tools/commands/identify/,conditions.c map_axis.c run_names.c) \
	daemon/state/state_file.c filter/bias/bias_model_file.c esn/serialise.c rt/base/lines.c rt/base/text.c rt/base/error.c)

$(FUZZ)/%.o: %.c | $(AFTER_DEPS)
	@mkdir -p $(@D) && echo "CC $< (fuzz)"
	@clang-$(LLVM) $(STANDARD) -O1 -g1 $(DEFINES) $(FUZZ_SANITIZE) -fsanitize=fuzzer-no-link -MMD -MP -c -o $@ $<
-include $(FUZZ_OBJECTS:.o=.d) $(FUZZ_TARGETS:%=$(FUZZ)/tests/fuzz/fuzz_%.d)

$(FUZZ)/libparsers.a: $(FUZZ_OBJECTS)
$(FUZZ)/fuzz_%: $(FUZZ)/tests/fuzz/fuzz_%.o $(FUZZ)/libparsers.a $(BUILD)/libtwin.a
	@clang-$(LLVM) $(FUZZ_SANITIZE) -fsanitize=fuzzer -Wl,--as-needed -o $@ $^ $(LIBS)

$(FUZZ)/seeds.made: tests/fuzz/seeds.py tests/support/recordings.py | $(AFTER_DEPS)
	@rm -rf $(FUZZ)/seeds && PYTHONPATH=tests $(PYTHON) -B $< $(FUZZ)/seeds && touch $@

# $(1) is where new inputs are kept, and $(2) says for how long. A finding is left in build/fuzz/.
run_fuzzer = mkdir -p $(1) && ASAN_OPTIONS=quarantine_size_mb=4:allocator_release_to_os_interval_ms=-1 \
	$< $(2) -max_len=8192 -malloc_limit_mb=64 -timeout=60 \
	-artifact_prefix=$(FUZZ)/$*- $(1) $(FUZZ)/seeds/$* >$<.log 2>&1 \
	&& echo "PASS fuzz $*: $$(tail -n 1 $<.log)" || { tail -n 60 $<.log; exit 1; }

fuzz-long-%: $(FUZZ)/fuzz_% $(FUZZ)/seeds.made
	@$(call run_fuzzer,$(FUZZ)/found/$*,-max_total_time=$(FUZZ_SECONDS))

fuzz-short-%: $(FUZZ)/fuzz_% $(FUZZ)/seeds.made
	@rm -rf $(FUZZ)/fresh/$* && $(call run_fuzzer,$(FUZZ)/fresh/$*,-seed=1 -runs=1000)

.PHONY: fuzz fuzz-short
fuzz: $(FUZZ_TARGETS:%=fuzz-long-%) ## fuzz each parser for a minute, or for FUZZ_SECONDS=N
fuzz-short: $(FUZZ_TARGETS:%=fuzz-short-%)
