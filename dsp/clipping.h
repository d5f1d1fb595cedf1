/*
 * Counts the clipped samples of a recording's channel, wherever its rails are. A clipped signal
 * piles up at its extremes, where a free one thins out or rises gently. Real-time safe.
 */
#pragma once

#include <math.h>
#include <stdint.h>

/* A free tone is at its highest level at most 2.4 times as often as at the next. */
constexpr unsigned PILE_UP = 6;

/* Of the range. A signal of a few levels, such as a quiet converter's, has no next so near. */
constexpr double NEAR_RAIL = 0.075;

/* The two highest values so far, with how often each came. */
struct extreme {
    double value, next;
    uint64_t count, next_count;
};

struct clip_counter {
    struct extreme top, bottom; /* `bottom` is that of the negated samples */
};

constexpr struct clip_counter NO_SAMPLES = {{-INFINITY, -INFINITY, 0, 0},
                                            {-INFINITY, -INFINITY, 0, 0}};

static inline void extreme_add(struct extreme *extreme, double value)
{
    if (!(value >= extreme->next))
        return;
    if (value > extreme->value) {
        *extreme = (struct extreme){value, extreme->value, 1, extreme->count};
    } else if (value == extreme->value) {
        extreme->count++;
    } else {
        extreme->next_count = value == extreme->next ? extreme->next_count + 1 : 1;
        extreme->next = value;
    }
}

/* Start from NO_SAMPLES. A NaN is passed over. */
static inline void clip_counter_add(struct clip_counter *counter, double sample)
{
    extreme_add(&counter->top, sample);
    extreme_add(&counter->bottom, -sample);
}

static inline uint64_t extreme_clipped(const struct extreme *extreme, double range)
{
    return extreme->count > PILE_UP * extreme->next_count &&
                   extreme->value - extreme->next < NEAR_RAIL * range
               ? extreme->count
               : 0;
}

static inline uint64_t clip_counter_clipped(const struct clip_counter *counter)
{
    const double range = counter->top.value + counter->bottom.value;
    return extreme_clipped(&counter->top, range) + extreme_clipped(&counter->bottom, range);
}
