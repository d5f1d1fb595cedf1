/* Finds a device that repeats earlier frames. Real-time safe. Start from {0}. */
#pragma once

#include "filter/estimate.h"

#include <stdint.h>

enum {
    REPETITION_MAX_PERIOD = 1 << 16, /* frames: more than the buffer of a card */
    REPETITION_ANCHORS = 1 << 13,    /* four times as many as that period holds */
    REPETITION_RECENT = 192,         /* frames: back to before the start of a repetition */
};

struct repetition_detector {
    uint32_t frame;   /* which wraps */
    uint64_t rolling; /* a hash of the last 32 frames */
    uint32_t period;  /* of the repetition that is being followed, or 0 */
    uint32_t run;     /* frames for which it has held, up to the point of decision */
    bool looping;
    uint32_t hashes[REPETITION_MAX_PERIOD];
    struct {
        uint32_t hash, frame;
    } anchors[REPETITION_ANCHORS];
    double recent[REPETITION_RECENT][MAX_MICROPHONES];
    unsigned oldest; /* in `recent` */
};

/* Takes one frame. True for as long as the frames repeat, noise and all. */
bool repetition_take_frame(struct repetition_detector *detector, const double *frame,
                           unsigned microphones);
