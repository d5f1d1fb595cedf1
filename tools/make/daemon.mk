# The checksum of the saved state.
BUILD_PACKAGES += zlib1g-dev
MORE_LIBS += -lz
