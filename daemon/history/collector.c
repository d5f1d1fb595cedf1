#include "daemon/history/collector.h"

#include "ipc/messages.h"
#include "rt/clock.h"

#include <math.h>
#include <string.h>

bool collector_is_due(const struct second_collector *collector, const struct history_sample *sample)
{
    return sample->time / SECOND != collector->second.time;
}

/* Until the second ends, the row counts samples in place of seconds. */
static struct rig_row rig_row_of(const struct history_sample *sample, uint64_t lost)
{
    const struct rig_estimate *rig = sample->rig;
    struct rig_row row = {
        .seconds = 1,
        .stable = rig->verdict == RIG_STABLE,
        .near_limit = rig->verdict == RIG_NEAR_LIMIT,
        .unstable = rig->verdict == RIG_UNSTABLE,
        .rig_stability = rig_stability(rig->verdict),
        .level = rig->level,
        .level_max = rig->level,
        .clipping = rig->clipping,
        .lost_frames = (double)lost,
        .innovation = sample->twin->innovation,
    };
    row.not_known = 1 - row.stable - row.near_limit - row.unstable;
    for (int kind = 0; kind < ALARMS; kind++)
        row.alarms[kind] = sample->alarms[kind];
    for (unsigned i = 0; i < sample->twin->microphones; i++)
        row.faulty_sensors += sample->twin->sensors[i].health != SENSOR_OK;
    const char *state = twin_state_name(sample->twin->state);
    memcpy(row.state, state, strnlen(state, sizeof row.state - 1));
    return row;
}

/* A growth rate that the twin does not vouch for is left out: it would pass for a measurement. */
static struct mode_row mode_row_of(const struct rig_estimate *rig, unsigned index)
{
    const struct mode_estimate *mode = &rig->modes[index];
    bool tracked = mode_verdict(mode) != RIG_NOT_KNOWN && isfinite(mode->growth_rate);
    bool forecast =
        mode->state == TWIN_GAP || mode->state == TWIN_FREE || mode->state == TWIN_BLIND;
    double growth_rate = tracked ? mode->growth_rate : NAN;
    double amplitude = forecast ? NAN : mode->amplitude;
    return (struct mode_row){
        .results = 1,
        .tracked = tracked,
        .mode = mode->mode,
        .order = mode->order,
        .frequency = mode->frequency,
        .frequency_min = mode->frequency,
        .frequency_max = mode->frequency,
        .amplitude = amplitude,
        .amplitude_min = amplitude,
        .amplitude_max = amplitude,
        .growth_rate = growth_rate,
        .growth_rate_min = growth_rate,
        .growth_rate_max = growth_rate,
        .growth_rate_sd = tracked ? mode->growth_rate_sd : NAN,
        .stability = mode->stability,
        .extrapolated = tracked ? mode->extrapolated : NAN,
    };
}

void collector_add(struct second_collector *collector, const struct history_sample *sample)
{
    struct period one;
    one.rig = rig_row_of(sample, sample->lost - collector->lost);
    one.mode_count = sample->rig->count;
    for (unsigned i = 0; i < one.mode_count; i++)
        one.modes[i] = mode_row_of(sample->rig, i);
    one.condition_count = collector->names.count;
    for (unsigned i = 0; i < one.condition_count; i++) {
        double value = sample->conditions[i];
        one.conditions[i] =
            (struct condition_row){isfinite(value) ? 1 : 0, value, value, value, ""};
        memcpy(one.conditions[i].name, collector->names.names[i], CONDITION_NAME_SIZE);
    }
    collector->lost = sample->lost;
    collector->second.time = sample->time / SECOND;
    period_merge(&collector->second, &one);
}

bool collector_take(struct second_collector *collector, struct period *second)
{
    struct period *held = &collector->second;
    if (held->rig.seconds == 0)
        return false;
    memcpy(second, held, period_size(held));
    held->rig.seconds = held->mode_count = held->condition_count = 0;

    /* The second counts once, under its worst verdict. */
    struct rig_row *rig = &second->rig;
    rig->seconds = 1;
    rig->unstable = rig->unstable > 0;
    rig->not_known = rig->not_known > 0 && rig->unstable == 0;
    rig->near_limit = rig->near_limit > 0 && rig->unstable + rig->not_known == 0;
    rig->stable = rig->unstable + rig->not_known + rig->near_limit == 0;
    for (int kind = 0; kind < ALARMS; kind++)
        rig->alarms[kind] = rig->alarms[kind] > 0;
    return true;
}
