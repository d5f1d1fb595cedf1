#include "tools/commands/relay/registers.h"

#include <math.h>
#include <modbus/modbus.h>
#include <string.h>

enum {
    MAP_VERSION = 1,
    BEATS_PER_SECOND = 10,
};

static_assert(REGISTER_ALARMS + ALARMS == REGISTER_CURRENT, "a new alarm needs new addresses");
static_assert(REGISTER_MARGINS <= MODBUS_MAX_READ_REGISTERS, "one request must read every mode");

/* By hand, since modbus_set_float_abcd() orders the bytes differently from release to release. */
static void put_float(uint16_t *words, double number)
{
    float value = (float)number;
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
    put_float(block + MODE_REGISTER_FREQUENCY, member_number(mode, "frequency"));
    put_float(block + MODE_REGISTER_AMPLITUDE, member_number(mode, "amplitude"));
    put_float(block + MODE_REGISTER_GROWTH_RATE, member_number(mode, "growth_rate"));
    put_float(block + MODE_REGISTER_GROWTH_RATE_SD, member_number(mode, "growth_rate_sd"));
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

/* `margin` is NULL for none. */
static void put_margin(uint16_t *block, const struct margin *margin)
{
    block[MARGIN_REGISTER_KNOWN] = margin && !isnan(margin->safe);
    block[MARGIN_REGISTER_MODE] = margin ? (uint16_t)margin->mode : 0;
    put_float(block + MARGIN_REGISTER_SAFE, margin ? margin->safe : NAN);
    put_float(block + MARGIN_REGISTER_BOUNDARY, margin ? margin->boundary : NAN);
}

/* In the order of input.conditions, so that no address depends on which of them have varied. */
static void put_margins(uint16_t *blocks, const struct relay_state *state)
{
    struct margins margins = client_margins(&state->client);
    json_t *conditions = client_conditions(&state->client);
    void *at = relay_is_raised(state, ALARM_FAULT) ? NULL : json_object_iter(conditions);
    for (size_t block = 0; block < 2 * (size_t)RIG_CONDITIONS; block++) {
        const struct margin *found = NULL;
        bool down = block % 2;
        for (unsigned index = 0; at && index < margins.count; index++)
            if ((margins.each[index].direction < 0) == down &&
                !strcmp(margins.each[index].condition, json_object_iter_key(at)))
                found = &margins.each[index];
        put_margin(blocks + block * MARGIN_REGISTERS, found);
        at = at && down ? json_object_iter_next(conditions, at) : at;
    }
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
    put_margins(map->words + REGISTER_MARGINS, state);
}
