# libazitwin.so, and the Python package beside it in build/python. The commands are linked from the
# same objects. The number in the soname changes only if a released function does.
SONAME := libazitwin.so.0
LIBRARY := $(BUILD)/$(SONAME)
LIBRARY_OBJECTS := $(call objects,$(wildcard tools/library/*.c))
PYTHON_PACKAGE := $(patsubst tools/%,$(BUILD)/%,$(wildcard tools/python/azitwin/*.py tools/python/azitwin/py.typed))
TEST_PACKAGES += g++ git pkgconf python3-pip python3-setuptools python3-wheel

.PHONY: library identify-accuracy
all: library
library: $(BUILD)/libazitwin.so $(PYTHON_PACKAGE) $(BUILD)/python/azitwin/$(SONAME)

$(LIBRARY): $(LIBRARY_OBJECTS) $(BUILD)/libazitwin.a $(BUILD)/libtwin.a tools/library/azitwin.map
	@$(LINK) -shared -Wl,-soname,$(SONAME),--version-script,tools/library/azitwin.map \
		-Wl,--gc-sections,-z,defs -o $@ $(filter-out %.map,$^) $(LIBS)

$(BUILD)/libazitwin.so: $(LIBRARY)
	@ln -sf $(SONAME) $@

$(BUILD)/python/azitwin/$(SONAME): $(LIBRARY)
	@mkdir -p $(@D) && ln -sf ../../$(SONAME) $@

$(PYTHON_PACKAGE): $(BUILD)/%: tools/%
	@mkdir -p $(@D) && cp $< $@

identify-accuracy: $(BUILD)/azitwin ## judge identify on simulated rigs, for 40 seeds or SEEDS=N
	@AZITWIN_BUILD=$(abspath $(BUILD)) PYTHONPATH=tests $(PYTHON) -m support.identify_accuracy \
		$(if $(SEEDS),--seeds $(strip $(SEEDS)))
