/* A whole recording in memory, at four bytes a sample. Nothing in this folder is real-time safe. */
#pragma once

#include "filter/estimate.h"
#include "rt/base/error.h"

/* Frames with none missing among them. */
struct record_stretch {
    uint64_t start; /* its first frame, on the recording's own count, which includes the gaps */
    size_t offset, count; /* its place in `samples` */
};

/* The slow channels of the rig's operating conditions, a few hundred times a second. */
struct record_conditions {
    unsigned count;
    size_t rows;
    double *values; /* in each row the time, and then the conditions */
};

/* Start from {rate, microphones, origin} and the count of conditions.
 * Other files only read it, after record_finish(). */
struct whole_record {
    double rate; /* Hz */
    unsigned microphones;
    double origin; /* s from the recording's first sample to the record's */
    struct record_conditions conditions;
    float *samples[MAX_MICROPHONES]; /* Pa, less an offset */
    double offsets[MAX_MICROPHONES];
    size_t stored, capacity;
    uint64_t frames; /* gaps included */

    struct record_stretch *stretches;
    size_t stretch_count;
    size_t usable, longest; /* frames in all stretches, and in the longest */

    enum sensor_health health[MAX_MICROPHONES]; /* ok, dead, invalid or clipping */
    unsigned live_count, live[MAX_MICROPHONES]; /* those that are ok or clipping */
};

/* Of a frame of the record, in s from the recording's first sample. */
static inline double record_time(const struct whole_record *record, double frame)
{
    return record->origin + frame / record->rate;
}

static inline double record_condition_time(const struct record_conditions *table, size_t row)
{
    return table->values[row * (table->count + 1)];
}

static inline double record_condition(const struct record_conditions *table, size_t row,
                                      unsigned condition)
{
    return table->values[row * (table->count + 1) + 1 + condition];
}

/* No steady state can be told from less, but a transient can. */
static const double SHORTEST_STEADY = 0.5; /* s: fifteen cycles of the lowest mode */

/*
 * Takes interleaved frames, which need not be finite, or NULL for a gap, and likewise their
 * conditions if it has any. False without memory.
 */
bool record_append(struct whole_record *record, const double *frames, const double *conditions,
                   uint64_t count);

/*
 * Sets faulty microphones aside, bridges a few missing samples, and breaks the stretches where more
 * are missing. Fails if too little is left to analyse.
 */
bool record_finish(struct whole_record *record, struct error *error);
void record_release(struct whole_record *record);
