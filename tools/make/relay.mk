# The relay's Modbus server, and an independent client for its tests.
BUILD_PACKAGES += libmodbus-dev
TEST_PACKAGES += mbpoll
MORE_LIBS += -lmodbus
