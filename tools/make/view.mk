# The live page is built into the program.
PAGE_FILES := $(sort $(wildcard tools/view/page/*))
GENERATED_OBJECTS += $(BUILD)/tools/view/page_assets.o

$(BUILD)/tools/view/page_assets.c: tools/view/embed tools/view/page $(PAGE_FILES)
	@mkdir -p $(@D) && $< $(PAGE_FILES) >$@

$(BUILD)/tools/view/page_assets.o: $(BUILD)/tools/view/page_assets.c | $(AFTER_DEPS)
	@$(COMPILE) -c -o $@ $<
