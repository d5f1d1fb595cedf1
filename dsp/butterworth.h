/* Butterworth filters as second-order sections: the same filters as SciPy's butter(). */
#pragma once

#include <stddef.h>

enum {
    BUTTERWORTH_MAX_ORDER = 8
};

/* (b0 + b1/z + b2/z^2) / (1 + a1/z + a2/z^2) */
struct biquad {
    double b0, b1, b2, a1, a2;
};

/* Plain data. */
struct butterworth {
    unsigned count;
    struct biquad sections[BUTTERWORTH_MAX_ORDER];
};

/* Frequencies are in Hz. False unless 0 < low < high < rate / 2 and the order is in range. */
bool butterworth_band_pass(struct butterworth *filter, unsigned order, double low, double high,
                           double rate);
bool butterworth_low_pass(struct butterworth *filter, unsigned order, double corner, double rate);

/*
 * Filters interleaved frames in place, forwards and then backwards, which delays nothing. Each pass
 * starts as if the signal had long stood at its mean, so an offset does not ring. Frames within
 * butterworth_memory() of an end are less accurate. Real-time safe.
 */
void butterworth_zero_phase(const struct butterworth *filter, double *frames, size_t count,
                            unsigned channels);

/* The frames in which the filter's slowest transient falls to `fraction` of its size. */
size_t butterworth_memory(const struct butterworth *filter, double fraction);
