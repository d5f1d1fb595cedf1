/* Filters that pick a peak's band out of a record, and give its components at one instant. */
#pragma once

#include "filter/identify/record_survey.h"

/* A symmetric low-pass, moved to the band's centre, with a gain of two. free() `real` alone. */
struct band_filter {
    size_t length;
    double middle; /* the place among the taps that an output stands for */
    float *real, *imaginary;
};

/* Each is false without memory. The centre lies at `turn` radians a sample. */

/* Flat to a quarter of the rate over `decimation`, and 86 dB down from three quarters of it. */
bool band_filter_flat(struct band_filter *filter, size_t decimation, double turn);

/*
 * A triangle of 2 `decimation` - 1 samples, which blurs a sudden change the least. If `decimation`
 * holds whole periods, its zeros lie on the harmonics and on the image. It passes no offset.
 */
bool band_filter_triangle(struct band_filter *filter, size_t decimation, double turn);

/* At each live microphone, of the `length` frames from `offset` in the record's samples. */
void band_filter_hear(const struct band_filter *filter, const struct whole_record *record,
                      size_t offset, double complex heard[MAX_MICROPHONES]);

/* The same, projected on the peak's components. */
void band_filter_project(const struct band_filter *filter, const struct whole_record *record,
                         const struct surveyed_peak *peak, size_t offset,
                         double complex z[COMPONENTS]);
