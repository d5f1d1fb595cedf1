BUILD_PACKAGES += libsqlite3-dev
MORE_LIBS += -lsqlite3

# Writes made-up histories of any length, through the daemon's own store.
$(BUILD)/tests/daemon/history/fill: %: %.o $(BUILD)/libazitwin.a $(BUILD)/libtwin.a
	@$(LINK) -o $@ $^ $(LIBS)

test-programs: $(BUILD)/tests/daemon/history/fill

.PHONY: bench-history
bench-history: all $(BUILD)/tests/daemon/history/fill build/node/node_modules/.installed ## measure the history over 90 days, 50 crashes and its cost
	AZITWIN_BUILD=$(abspath $(BUILD)) $(PYTHON) -m pytest -q -s -m long tests/daemon/history tests/tools/history
