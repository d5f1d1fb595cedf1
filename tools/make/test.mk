# Unit tests are tests/**/test_*.c (cmocka). System tests are tests/**/test_*.py (pytest).
UNIT_TESTS := $(patsubst %.c,$(BUILD)/%,$(sort $(shell find tests -name 'test_*.c')))
TEST_SUPPORT := $(call objects,$(wildcard tests/support/*.c))
# With one thread asked for, no program has to start twice to stop those of OpenBLAS.
PYTEST = OPENBLAS_NUM_THREADS=1 AZITWIN_BUILD=$(abspath $(BUILD)) $(PYTHON) -m pytest -q -ra -n 4 tests

ASAN := BUILD=$(BUILD)/asan CFLAGS='-O1 -g1' \
	SANITIZE='-fsanitize=address,undefined -fno-sanitize-recover=all'
TSAN := BUILD=$(BUILD)/tsan CFLAGS='-O1 -g1' SANITIZE=-fsanitize=thread

.PHONY: test test-programs unit system sanitize asan tsan
test: WERROR := -Werror
test: all | $(AFTER_DEPS) ## run the linters, the tests, and the short ones under the sanitizers
	$(MAKE) WERROR=-Werror test-programs unit fuzz-short
	$(MAKE) system-and-lint
	$(MAKE) asan SELECT='asan and not long'
	$(MAKE) tsan SELECT='tsan and not long' PLAIN_TWIN=$(BUILD)/libtwin.a

# The system tests spend much of their time waiting for samples, and the linters take what is left.
.PHONY: system-and-lint idle-lint
system-and-lint: system idle-lint
idle-lint:
	nice -n 19 $(MAKE) lint

# Other files in this folder add what the system tests need besides the two programs.
test-programs: all $(UNIT_TESTS)

$(UNIT_TESTS): %: %.o $(TEST_SUPPORT) $(BUILD)/libazitwin.a $(BUILD)/libtwin.a
	@$(LINK) -o $@ $^ -lcmocka $(LIBS)

unit: $(UNIT_TESTS:=.run) ## run the unit tests
$(BUILD)/tests/%.run: $(BUILD)/tests/%
	@$(EMULATOR) $< >$<.log 2>&1 && echo "PASS $*" || { cat $<.log; exit 1; }

SELECT ?= not long
system: test-programs ## run the system tests
	$(PYTEST) -m '$(SELECT)'

.PHONY: compare
compare: all ## list the outputs that differ from those of REFERENCE=another/build
	@AZITWIN_BUILD=$(abspath $(BUILD)) PYTHONPATH=tests $(PYTHON) -m support.compare_builds \
		$(or $(REFERENCE),$(error give the other build: make compare REFERENCE=FOLDER)) $(CASES)

asan:
	$(MAKE) $(ASAN) unit
	$(MAKE) $(ASAN) system

tsan:
	$(MAKE) $(TSAN) all $(patsubst tests/%.c,$(BUILD)/tsan/tests/%.run,$(shell find tests/rt tests/daemon/recorder -name 'test_*.c'))
	$(MAKE) $(TSAN) UNIT_TESTS= system

sanitize: | $(AFTER_DEPS) ## run the whole suite under ASan and UBSan, and the threads under TSan
	$(MAKE) asan
	rm -f $(BUILD)/tsan/libtwin.a && $(MAKE) tsan SELECT=tsan
