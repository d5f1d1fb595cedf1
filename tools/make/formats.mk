# The readers of recordings, and the pages that come from the table of settings.
BUILD_PACKAGES += zlib1g-dev libminizip-dev libexpat1-dev libhdf5-dev
TEST_PACKAGES += python3-h5py python3-pandas python3-xlsxwriter flac time
MORE_LIBS += -lminizip -lexpat -lz

# HDF5 is loaded when a file needs it, under the name that it had when this was built.
HDF5_SONAME = $(shell objdump -p "$$($(CC) -print-file-name=libhdf5_serial.so)" 2>/dev/null | \
	sed -n 's/^ *SONAME *//p')
$(BUILD)/tools/formats/hdf5/library.o: DEFINES += $(HDF5_SONAME:%=-DHDF5_SONAME='"%"')

.PHONY: settings-page
settings-page: $(BUILD)/azitwin ## write docs/settings.md afresh from the table of settings
	$< settings --markdown >$(BUILD)/settings.md
	cp $(BUILD)/settings.md docs/settings.md

DUMP := $(BUILD)/tests/tools/formats/dump
test-programs bench: $(DUMP)
$(DUMP): %: %.o $(BUILD)/libazitwin.a $(BUILD)/libtwin.a
	@$(LINK) -o $@ $^ $(LIBS)
