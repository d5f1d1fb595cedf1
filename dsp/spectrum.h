/* Welch's estimate of a power spectral density, from segments under a Hann window. */
#pragma once

#include <stddef.h>

struct spectrum;

/* `length` samples a segment: a power of two, at least 16. Neither is real-time safe. */
struct spectrum *spectrum_create(size_t length, double rate);
void spectrum_destroy(struct spectrum *spectrum);

/* The rest is real-time safe. */

/* The smallest power of two that holds `seconds`. */
size_t spectrum_length_for(double seconds, double rate);

void spectrum_clear(struct spectrum *spectrum);

/* Adds one segment of finite samples, `stride` apart. Its mean is taken out first. */
void spectrum_add(struct spectrum *spectrum, const double *samples, size_t stride);
void spectrum_add_floats(struct spectrum *spectrum, const float *samples, size_t stride);

/* One-sided, in units squared per Hz, averaged over the segments. Bin k lies at k * resolution. */
const double *spectrum_density(const struct spectrum *spectrum);
size_t spectrum_bins(const struct spectrum *spectrum);
double spectrum_resolution(const struct spectrum *spectrum);
unsigned spectrum_segments(const struct spectrum *spectrum);
