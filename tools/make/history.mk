BUILD_PACKAGES += libsqlite3-dev
TEST_PACKAGES += sqlite3
MORE_LIBS += -lsqlite3

# Writes made-up histories of any length, through the daemon's own store.
$(BUILD)/tests/daemon/history/fill: %: %.o $(BUILD)/libazitwin.a $(BUILD)/libtwin.a
	@$(LINK) -o $@ $^ $(LIBS)

test-programs: $(BUILD)/tests/daemon/history/fill

.PHONY: bench-history
bench-history: test-programs ## measure the history: its cost, 50 crashes and 90 days (keeps 4 GB)
	@$(PYTHON) -m tools.bench.history --build $(BUILD)
	AZITWIN_BUILD=$(abspath $(BUILD)) $(PYTHON) -m pytest -q -s -m long tests/daemon/history \
		tests/tools/commands/view/test_history_page.py
