#include "tools/commands/relay/registers.h"

#include <math.h>
#include <modbus/modbus.h>
#include <string.h>

enum {
    MAP_VERSION = 1,
    BEATS_PER_SECOND = 10,
};

_Static_assert(REGISTER_ALARMS + ALARMS == REGISTER_CURRENT, "a new alarm needs new addresses");
_Static_assert(REGISTERS <= MODBUS_MAX_READ_REGISTERS, "one request must read the whole map");

/* By hand, since modbus_set_float_abcd() orders the bytes differently from release to release. */
static void put_float(uint16_t *words, const json_t *mode, const char *key)
{
    float value = (float)member_number(mode, key);
    uint32_t bits;
    memcpy(&bits, &value, sizeof bits);
    words[0] = bits >> 16;
    words[1] = bits & UINT16_MAX;
}

/* Its low 16 bits, in two's complement. */
static uint16_t integer_of(const json_t *mode, const char *key, int unknown)
{
    double value = member_number(mode, key);
    return (uint16_t)(isnan(value) ? unknown : llround(value));
}

/* NULL gives an empty block. */
static void put_mode(uint16_t *block, const json_t *mode)
{
    block[MODE_REGISTER_NUMBER] = integer_of(mode, "mode", 0);
    block[MODE_REGISTER_STABILITY] = integer_of(mode, "stability", 0);
    block[MODE_REGISTER_ORDER] = integer_of(mode, "order", -1);
    block[MODE_REGISTER_EXTRAPOLATED] = integer_of(mode, "extrapolated", 0);
    put_float(block + MODE_REGISTER_FREQUENCY, mode, "frequency");
    put_float(block + MODE_REGISTER_AMPLITUDE, mode, "amplitude");
    put_float(block + MODE_REGISTER_GROWTH_RATE, mode, "growth_rate");
    put_float(block + MODE_REGISTER_GROWTH_RATE_SD, mode, "growth_rate_sd");
}

static void put_modes(uint16_t *words, const struct relay_state *state)
{
    const json_t *least_stable = NULL;
    double critical = member_number(state->client.modes, "critical");
    for (unsigned slot = 0; slot < MAX_MODES; slot++) {
        const json_t *mode = relay_mode(state, slot);
        put_mode(words + REGISTER_MODES + slot * MODE_REGISTERS, mode);
        words[REGISTER_MODE_COUNT] += mode != NULL;
        if (member_number(mode, "mode") == critical)
            least_stable = mode;
    }
    put_mode(words + REGISTER_LEAST_STABLE, least_stable);
}

void registers_fill(struct register_map *map, const struct relay_state *state)
{
    uint64_t beats = (uint64_t)((client_clock() - state->begun_at) * BEATS_PER_SECOND);
    int verdict = relay_verdict(state);
    *map = (struct register_map){
        .words[REGISTER_VERSION] = MAP_VERSION,
        .words[REGISTER_HEARTBEAT] = (uint16_t)beats,
        .words[REGISTER_VERDICT] = (uint16_t)verdict,
        .words[REGISTER_CURRENT] = relay_is_current(state),
        .bits[BIT_NO_ALARM] = true,
        .bits[BIT_STABLE] = verdict == -1,
        .bits[BIT_UNSTABLE] = verdict == 1,
        .bits[BIT_HEARTBEAT] = beats / BEATS_PER_SECOND % 2,
    };
    for (enum alarm_kind kind = 0; kind < ALARMS; kind++) {
        bool raised = relay_is_raised(state, kind);
        map->words[REGISTER_ALARMS + kind] = map->bits[BIT_ALARMS + kind] = raised;
        map->bits[BIT_NO_ALARM] &= !raised;
    }
    put_modes(map->words, state);
}
