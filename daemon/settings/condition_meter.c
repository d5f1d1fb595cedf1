#include "daemon/settings/conditions.h"

#include <math.h>

void condition_meter_start(struct condition_meter *meter, const struct condition_map *map,
                           double rate, uint64_t first_frame)
{
    uint64_t block = llround(rate / CONDITIONS_PER_SECOND);
    *meter = (struct condition_meter){.map = map, .block = block, .filled = first_frame % block};
    for (unsigned i = 0; i < MAX_CONDITIONS; i++)
        meter->values[i] = NAN;
}

void condition_meter_load(struct condition_meter *meter, const double *samples)
{
    meter->pending = samples;
}

static void add_frames(struct condition_meter *meter, uint64_t count)
{
    unsigned width = meter->map->names.count;
    for (; count > 0; count--, meter->pending += width)
        for (unsigned i = 0; i < width; i++)
            if (isfinite(meter->pending[i])) {
                meter->sums[i] += meter->pending[i];
                meter->counts[i]++;
            }
}

static void update_values(struct condition_meter *meter)
{
    bool whole = meter->filled == meter->block;
    for (unsigned i = 0; i < meter->map->names.count; i++) {
        meter->values[i] = meter->sums[i] / meter->counts[i] + meter->map->offsets[i];
        if (whole)
            meter->sums[i] = meter->counts[i] = 0;
    }
    meter->has_block |= whole;
    meter->filled %= meter->block;
}

void condition_meter_advance(struct condition_meter *meter, uint64_t count, bool lost)
{
    /* Two blocks of a gap leave nothing known, and further ones change nothing. */
    if (lost && count > 3 * meter->block)
        count = 2 * meter->block + count % meter->block;
    while (count > 0 && meter->map->names.count > 0) {
        uint64_t room = meter->block - meter->filled, taken = count < room ? count : room;
        if (!lost)
            add_frames(meter, taken);
        meter->filled += taken;
        count -= taken;
        if (taken == room || !meter->has_block)
            update_values(meter);
    }
}
