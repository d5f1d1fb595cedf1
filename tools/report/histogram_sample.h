/* Instants drawn evenly, at random, from a span of any length: for histograms. */
#pragma once

#include "dsp/random.h"
#include "filter/model/geometry.h"
#include "tools/report/waveform.h"

enum {
    HISTOGRAM_SAMPLE_SIZE = 1 << 15
};
enum state_part {
    STATE_AMPLITUDE,
    STATE_ORIENTATION,
    STATE_NATURE,
    STATE_PARTS
};

struct histogram_sample {
    struct geometry geometry;
    double rate;
    struct random random;
    uint64_t next, stride; /* frames */
    unsigned count, columns;
    float *values; /* [count][columns] */
};

bool histogram_sample_init(struct histogram_sample *sample, const struct twin_config *config);
void histogram_sample_release(struct histogram_sample *sample);

/* For when the leading mode's order has changed. */
void histogram_sample_set_geometry(struct histogram_sample *sample,
                                   const struct twin_config *config);

/* From those of the frames `begin` to `end` that have an estimate. */
void histogram_sample_add(struct histogram_sample *sample, const struct replay_segment *segment,
                          uint64_t begin, uint64_t end);

/* The column of a pressure, and of the quaternion state of the reference or the corrected one. */
unsigned histogram_pressure_column(const struct histogram_sample *sample, enum trace trace,
                                   unsigned microphone);
unsigned histogram_state_column(enum trace trace, enum state_part part);

/* One column of a table of samples. */
struct sampled_values {
    const float *first;
    size_t stride;
    unsigned count;
};

static inline struct sampled_values histogram_values(const struct histogram_sample *sample,
                                                     unsigned column)
{
    return (struct sampled_values){sample->values + column, sample->columns, sample->count};
}

static inline double sampled_value(struct sampled_values values, unsigned row)
{
    return values.first[row * values.stride];
}
