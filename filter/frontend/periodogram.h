/*
 * The Fourier transforms of one segment of the history, under a Hann window. All but create and
 * destroy is real-time safe.
 */
#pragma once

#include "dsp/tones.h"
#include "filter/frontend/frame_history.h"
#include "filter/frontend/mode_shape.h"

struct periodogram;

/* `length` frames a segment: a power of two. */
struct periodogram *periodogram_create(const struct twin_config *config, size_t length);
void periodogram_destroy(struct periodogram *periodogram);

/*
 * Transforms the chosen microphones, at least one, over the segment that ends at frame `end`.
 * There are MAX_MICROPHONES offsets.
 */
void periodogram_load(struct periodogram *periodogram, const struct frame_history *history,
                      uint64_t end, uint32_t chosen, const double *offsets);

/* Moves density[length / 2] by `weight` towards the microphones' mean density, Pa^2/Hz. */
void periodogram_average(const struct periodogram *periodogram, double weight, double *density);

/* Adds the bins of a peak to its cross spectrum, less those of its quieter flank. */
void periodogram_add_cross(const struct periodogram *periodogram, const struct tone *peak,
                           struct cross_spectrum *cross);

/* Sets a peak's cross spectrum from every segment since frame `first`, overlapping by half. */
void periodogram_measure(struct periodogram *periodogram, const struct frame_history *history,
                         uint64_t first, uint32_t chosen, const double *offsets,
                         const struct tone *peak, struct cross_spectrum *cross);
