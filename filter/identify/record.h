/* A whole recording in memory, at four bytes a sample. Nothing in this folder is real-time safe. */
#pragma once

#include "filter/estimate.h"
#include "rt/base/error.h"

/* Frames with none missing among them. */
struct record_stretch {
    uint64_t start; /* its first frame, on the recording's own count, which includes the gaps */
    size_t offset, count; /* its place in `samples` */
};

/* Start from {rate, microphones}. Other files only read it, after record_finish(). */
struct whole_record {
    double rate; /* Hz */
    unsigned microphones;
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

/* Takes interleaved frames, which need not be finite, or NULL for a gap. False without memory. */
bool record_append(struct whole_record *record, const double *frames, uint64_t count);

/*
 * Sets faulty microphones aside, bridges a few missing samples, and breaks the stretches where more
 * are missing. Fails if too little is left to analyse.
 */
bool record_finish(struct whole_record *record, struct error *error);
void record_release(struct whole_record *record);
