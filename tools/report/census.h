/* Instants drawn evenly, at random, from a span of any length: for histograms. */
#pragma once

#include "dsp/random.h"
#include "filter/model/geometry.h"
#include "tools/report/waveform.h"

enum {
    CENSUS_SIZE = 1 << 15
};
enum state_part {
    STATE_AMPLITUDE,
    STATE_ORIENTATION,
    STATE_NATURE,
    STATE_PARTS
};

struct census {
    struct geometry geometry;
    double rate;
    struct random random;
    uint64_t next, stride; /* frames */
    unsigned count, columns;
    float *values; /* [count][columns] */
};

bool census_init(struct census *census, const struct twin_config *config);
void census_release(struct census *census);

/* From those of the frames `begin` to `end` that have an estimate. */
void census_take(struct census *census, const struct stretch *stretch, uint64_t begin,
                 uint64_t end);

/* The column of a pressure, and of the quaternion state of the reference or the corrected one. */
unsigned census_pressure(const struct census *census, enum trace trace, unsigned microphone);
unsigned census_state(enum trace trace, enum state_part part);

static inline double census_value(const struct census *census, unsigned row, unsigned column)
{
    return census->values[row * census->columns + column];
}
