# The checksum of the saved state.
BUILD_PACKAGES += zlib1g-dev
MORE_LIBS += -lz

# What tools/bench/live.py compares the daemon with, and measures both by.
LIVE_BENCH := $(BUILD)/tools/bench/bare_loop $(BUILD)/tools/bench/stopwatch
APART += tools/bench/bare_loop.c tools/bench/stopwatch.c
$(LIVE_BENCH): %: %.o $(BUILD)/libazitwin.a $(BUILD)/libtwin.a
	@$(LINK) -o $@ $^ -lasound -lzmq -lm

# The tests preload it into the daemon.
$(BUILD)/tests/daemon/probe.so: tests/daemon/probe.c | $(AFTER_DEPS)
	@mkdir -p $(@D) && echo "CC $<"
	@$(CC) $(DEFINES) $(WARNINGS) $(WERROR) -O1 -fno-builtin -shared -fPIC -o $@ $<

test-programs: $(LIVE_BENCH) $(BUILD)/tests/daemon/probe.so

MINUTES ?= 20
.PHONY: mishaps soak bench-live bench-alarm
soak: all ## run the daemon under faults for 20 minutes, or for MINUTES=N
	@AZITWIN_BUILD=$(abspath $(BUILD)) PYTHONPATH=tests $(PYTHON) -m support.soak $(MINUTES)

mishaps: $(BUILD)/tests/filter/judge/test_mishaps ## test the alarms on 500 sequences, and for an hour
	@$< 1000 500 3600

bench-alarm: all ## measure the delay of an alarm while the log, the disk or a client stalls
	@AZITWIN_BUILD=$(abspath $(BUILD)) PYTHONPATH=tests $(PYTHON) -m support.alarm_delay

bench-live: all $(LIVE_BENCH) ## compare the daemon's delay and cost with a bare loop's
	@$(PYTHON) tools/bench/live.py --build $(BUILD)

export TSAN_OPTIONS ?= suppressions=$(abspath tests/support/tsan.supp)
