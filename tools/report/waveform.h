/* The four pressures that the paper compares, at any frame and not only at the analyses. */
#pragma once

#include "tools/engine/delay_buffer.h"

enum trace {
    TRACE_RAW,
    TRACE_REFERENCE,
    TRACE_BIASED,
    TRACE_CORRECTED,
    TRACES
};

/* Pa. NaN where there is no reference or no estimate. */
struct instant {
    uint64_t frame;
    bool analysed; /* whether the twin stepped at this very frame */
    double pressure[TRACES][MAX_MICROPHONES];
    double reference_quadrature[MAX_MICROPHONES], corrected_quadrature[MAX_MICROPHONES];
    double shift[MAX_MICROPHONES];
};

/*
 * For first <= frame < last. The corrected pressure is the latest step's, advanced in phase at the
 * twin's frequency. The bias is the sinusoid through that step's and its neighbour's.
 */
void waveform_at(const struct replay_segment *segment, double rate, uint64_t frame,
                 struct instant *instant);

/* How many of the segment's steps come before `frame`. */
size_t steps_before(const struct replay_segment *segment, uint64_t frame);
