/* The Modbus map, version 1. docs/relay.md gives it to users, so an address never moves. */
#pragma once

#include "tools/commands/relay/state.h"

#include <stdint.h>

/* Offsets in a mode's block. A float takes two registers, the high word first. */
enum mode_register {
    MODE_REGISTER_NUMBER = 0,
    MODE_REGISTER_STABILITY = 1,
    MODE_REGISTER_ORDER = 2,
    MODE_REGISTER_EXTRAPOLATED = 3,
    MODE_REGISTER_FREQUENCY = 4,
    MODE_REGISTER_AMPLITUDE = 6,
    MODE_REGISTER_GROWTH_RATE = 8,
    MODE_REGISTER_GROWTH_RATE_SD = 10,
    MODE_REGISTERS = 12,
};

/* Offsets in a margin's block. Each condition has one for the way up, and then one for down. */
enum margin_register {
    MARGIN_REGISTER_KNOWN = 0,
    MARGIN_REGISTER_MODE = 1,
    MARGIN_REGISTER_SAFE = 2,
    MARGIN_REGISTER_BOUNDARY = 4,
    MARGIN_REGISTERS = 6,
};

enum rig_register {
    REGISTER_VERSION = 0,
    REGISTER_HEARTBEAT = 1,
    REGISTER_VERDICT = 2,
    REGISTER_ALARMS = 3, /* one for each enum alarm_kind */
    REGISTER_CURRENT = 7,
    REGISTER_MODE_COUNT = 8,
    REGISTER_LEAST_STABLE = 10,
    REGISTER_MODES = REGISTER_LEAST_STABLE + MODE_REGISTERS,
    REGISTER_MARGINS = REGISTER_MODES + MAX_MODES * MODE_REGISTERS,
    REGISTERS = REGISTER_MARGINS + 2 * RIG_CONDITIONS * MARGIN_REGISTERS,
};

enum rig_bit {
    BIT_ALARMS = 0, /* one for each enum alarm_kind */
    BIT_NO_ALARM = 4,
    BIT_STABLE = 5,
    BIT_UNSTABLE = 6,
    BIT_HEARTBEAT = 7,
    BITS,
};

struct register_map {
    uint16_t words[REGISTERS];
    uint8_t bits[BITS];
};

void registers_fill(struct register_map *map, const struct relay_state *state);
