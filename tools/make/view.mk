# The live page is built into the program.
PAGE_FILES := $(sort $(wildcard tools/commands/view/page/*))
GENERATED_OBJECTS += $(BUILD)/tools/commands/view/page_assets.o

$(BUILD)/tools/commands/view/page_assets.c: tools/commands/view/embed tools/commands/view/page $(PAGE_FILES)
	@mkdir -p $(@D) && $< $(PAGE_FILES) >$@

$(BUILD)/tools/commands/view/page_assets.o: $(BUILD)/tools/commands/view/page_assets.c | $(AFTER_DEPS)
	@$(COMPILE) -c -o $@ $<

TEST_PACKAGES += python3-matplotlib python3-pandas tmux
test-programs: build/promtool/promtool $(BUILD)/tools/examples/subscribe

build/promtool/promtool: | $(AFTER_DEPS)
	tools/make/fetch-promtool $(@D)

$(BUILD)/tools/examples/subscribe: $(BUILD)/tools/examples/subscribe.o
	@$(LINK) -o $@ $< -lzmq -ljansson

.PHONY: page-soak
page-soak: all build/node/node_modules/.installed ## measure the live page's memory and CPU time
	AZITWIN_BUILD=$(abspath $(BUILD)) $(PYTHON) -m pytest -q -s -m long tests/tools/commands/view/test_page_soak.py
