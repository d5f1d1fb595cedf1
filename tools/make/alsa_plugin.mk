# The virtual ALSA capture device. It is loaded into the daemon, so it holds only what it uses.
PLUGIN := $(BUILD)/libasound_module_pcm_azitwin.so
PLUGIN_SOURCES := $(wildcard tools/alsa_plugin/*.c) \
	$(filter-out %/truth.c,$(wildcard tools/simulator/*.c)) \
	dsp/butterworth.c rt/base/error.c dsp/random.c rt/source/alsa_device.c rt/source/format.c
APART += tools/alsa_plugin/%
TEST_PACKAGES += alsa-utils e2fsprogs mount

all $(BUILD)/tests/rt/source/test_alsa.run: $(PLUGIN)

# It stays loaded once closed, because its signal runs on while the device is away.
$(PLUGIN): $(PLUGIN_SOURCES:%.c=$(BUILD)/%.pic.o)
	@$(LINK) -shared -Wl,--gc-sections,-z,nodelete,-z,defs -o $@ $^ -lasound -lm

$(BUILD)/%.pic.o: %.c | $(AFTER_DEPS)
	@mkdir -p $(@D) && echo "CC $< (plug-in)"
	@$(COMPILE) -fPIC -DPIC -fvisibility=hidden -ffunction-sections -c -o $@ $<

.PHONY: demo
demo: all ## run the daemon on a simulated rig, and watch it
	@$(BUILD)/azitwin demo $(DEMO)
