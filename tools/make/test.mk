# Unit tests are tests/**/test_*.c (cmocka). System tests are tests/**/test_*.py (pytest).
UNIT_TESTS := $(patsubst %.c,$(BUILD)/%,$(sort $(shell find tests -name 'test_*.c')))
TEST_SUPPORT := $(call objects,$(wildcard tests/support/*.c))
PYTEST = OPENBLAS_NUM_THREADS=1 AZITWIN_BUILD=$(abspath $(BUILD)) $(PYTHON) -m pytest -q -ra -n 4

ASAN := BUILD=$(BUILD)/asan CFLAGS='-O1 -g1' \
	SANITIZE='-fsanitize=address,undefined -fno-sanitize-recover=all'
THREAD_TESTS := $(patsubst %.c,$(BUILD)/tsan/%,$(shell find tests/rt tests/daemon/recorder -name 'test_*.c'))
TSAN := BUILD=$(BUILD)/tsan CFLAGS='-O1 -g1' SANITIZE=-fsanitize=thread

.PHONY: test test-programs unit system sanitize asan tsan
test: WERROR := -Werror
test: all | $(AFTER_DEPS) ## run the linters, the tests, and the short ones under the sanitizers
	$(MAKE) WERROR=-Werror test-programs unit
	$(MAKE) sanitized-tests idle-checks

# The system tests spend much of their time waiting for samples. The sanitizers' builds, and then the
# linters and the fuzzers, take what they leave.
.PHONY: sanitized-tests idle-builds idle-checks
SHORT_TSAN := PLAIN_TWIN=$(BUILD)/libtwin.a SELECT='tsan and not long'
sanitized-tests: system idle-builds
	$(MAKE) asan SELECT='asan and not long'
	$(MAKE) tsan $(SHORT_TSAN)
idle-builds:
	nice -n 19 $(MAKE) $(ASAN) test-programs
	nice -n 19 $(MAKE) $(TSAN) $(SHORT_TSAN) all $(THREAD_TESTS)
idle-checks: idle-builds
	nice -n 19 $(MAKE) lint fuzz-short

# Other files in this folder add what the system tests need besides the two programs.
test-programs: all $(UNIT_TESTS)

$(UNIT_TESTS): %: %.o $(TEST_SUPPORT) $(BUILD)/libazitwin.a $(BUILD)/libtwin.a
	@$(LINK) -o $@ $^ -lcmocka $(LIBS)

unit: $(UNIT_TESTS:=.run) ## run the unit tests
$(BUILD)/tests/%.run: $(BUILD)/tests/%
	@$(EMULATOR) $< >$<.log 2>&1 && echo "PASS $*" || { cat $<.log; exit 1; }

SELECT ?= not long
# Each worker imports every file that it is given, so a sanitizer's run names only those with its mark.
MARK = $(filter asan tsan,$(firstword $(SELECT)))
SELECTED = $(if $(MARK),$(sort $(shell grep -rl --include='test_*.py' 'mark\.$(MARK)' tests)),tests)
system: test-programs ## run the system tests
	@$(PYTEST) -m '$(SELECT)' $(SELECTED)

.PHONY: compare
compare: all ## list the outputs that differ from those of REFERENCE=another/build
	@AZITWIN_BUILD=$(abspath $(BUILD)) PYTHONPATH=tests $(PYTHON) -m support.compare_builds \
		$(or $(REFERENCE),$(error give the other build: make compare REFERENCE=FOLDER)) $(CASES)

asan:
	$(MAKE) $(ASAN) unit
	$(MAKE) $(ASAN) system

tsan:
	$(MAKE) $(TSAN) all $(THREAD_TESTS:=.run)
	$(MAKE) $(TSAN) UNIT_TESTS= system

sanitize: | $(AFTER_DEPS) ## run the whole suite under ASan and UBSan, and the threads under TSan
	$(MAKE) asan
	rm -f $(BUILD)/tsan/libtwin.a && $(MAKE) tsan SELECT=tsan
