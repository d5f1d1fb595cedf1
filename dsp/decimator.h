/*
 * Decimation that uses every sample: the least-squares sinusoid through each block of frames.
 * All but create and destroy is real-time safe.
 */
#pragma once

#include "dsp/simd/isa.h"

enum {
    DECIMATOR_CHANNELS = 32,
    DECIMATOR_SLACK = MAX_LANES, /* doubles that must be readable after the frames */
};

/*
 * Each channel, less its offset, is about Re((real + i imaginary) exp(i omega t)), t from the
 * centre.
 */
struct block_fit {
    VECTOR_ALIGNED double real[DECIMATOR_CHANNELS];
    double imaginary[DECIMATOR_CHANNELS];
    double mean[DECIMATOR_CHANNELS];     /* of the samples less the offset */
    double power[DECIMATOR_CHANNELS];    /* their mean square; not finite if one of them is not */
    double residual[DECIMATOR_CHANNELS]; /* the part of it that the sinusoid leaves */
    double low[DECIMATOR_CHANNELS], high[DECIMATOR_CHANNELS]; /* of the samples themselves */
    double offset[DECIMATOR_CHANNELS];
    /* For white noise, the variance of each part against the usual 2 / length of a sample's. */
    double real_variance, imaginary_variance;
};

struct decimator;

struct decimator *decimator_create(unsigned channels, unsigned longest);
void decimator_destroy(struct decimator *decimator);

/* `phase_step` is omega / rate, in radians a frame. Costs nothing if neither has changed. */
void decimator_tune(struct decimator *decimator, unsigned length, double phase_step);

/* Fits one block of interleaved frames, with the offsets that are in `fit`. */
void decimator_fit(const struct decimator *decimator, const double *frames, struct block_fit *fit);

/* Likewise, but faster: it leaves `mean`, `power`, `low` and `high` as they were. */
void decimator_fit_sinusoid(const struct decimator *decimator, const double *frames,
                            struct block_fit *fit);
