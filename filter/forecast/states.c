#include "filter/forecast/states.h"

#include "dsp/arithmetic.h"

#include <assert.h>
#include <stdlib.h>

/* The mode's own ring, or else the one that has waited longest, emptied. */
static struct recent_states *ring_for(struct recent_past *past, unsigned mode)
{
    struct recent_states *oldest = past->modes;
    for (struct recent_states *ring = past->modes; ring < past->modes + MAX_MODES; ring++) {
        if (ring->mode == mode)
            return ring;
        oldest = ring->time < oldest->time ? ring : oldest;
    }
    oldest->mode = mode;
    oldest->count = oldest->next = 0;
    return oldest;
}

void recent_past_add(struct recent_past *past, const struct rig_sample *sample)
{
    for (unsigned index = 0; index < sample->count; index++) {
        const struct mode_sample *mode = &sample->modes[index];
        if (!isfinite(mode->state[QUANTITY_AMPLITUDE]))
            continue;
        struct recent_states *ring = ring_for(past, mode->mode);
        for (int quantity = 0; quantity < QUANTITIES; quantity++)
            ring->states[ring->next][quantity] = mode->state[quantity];
        ring->next = (ring->next + 1) % RECENT_STATES;
        ring->count += ring->count < RECENT_STATES;
        ring->time = sample->time;
    }
}

const struct recent_states *recent_past_find(const struct recent_past *past, unsigned mode)
{
    for (const struct recent_states *ring = past->modes; ring < past->modes + MAX_MODES; ring++)
        if (ring->mode == mode && ring->count > 0)
            return ring;
    return nullptr;
}

const float *recent_state(const struct recent_states *recent, unsigned age)
{
    assert(age < recent->count);
    return recent->states[(recent->next + RECENT_STATES - 1 - age) % RECENT_STATES];
}

static int by_size(const void *left, const void *right)
{
    return (*(const double *)left > *(const double *)right) -
           (*(const double *)left < *(const double *)right);
}

void values_sort(double *values, unsigned count)
{
    qsort(values, count, sizeof *values, by_size);
}

double sorted_quantile(const double *values, unsigned count, double fraction)
{
    if (count == 0)
        return NAN;
    /* On average, the value of rank k among n has k / (n + 1) of the distribution below it. */
    double rank = clamp(fraction * (count + 1) - 1, 0, count - 1);
    unsigned below = (unsigned)rank, above = below + (below + 1 < count);
    return values[below] + (rank - below) * (values[above] - values[below]);
}

struct state_distribution state_distribution_of(const float states[][QUANTITIES], unsigned count)
{
    static const double fractions[PERCENTILES] = {0.05, 0.25, 0.5, 0.75, 0.95};
    assert(count <= LONG_RUN_STATES);
    struct state_distribution distribution;
    for (int quantity = 0; quantity < QUANTITIES; quantity++) {
        double values[LONG_RUN_STATES];
        unsigned known = 0;
        for (unsigned row = 0; row < count; row++)
            if (!isnan(states[row][quantity]))
                values[known++] = states[row][quantity];
        values_sort(values, known);
        for (int index = 0; index < PERCENTILES; index++)
            distribution.percentiles[quantity][index] =
                sorted_quantile(values, known, fractions[index]);
    }
    return distribution;
}
