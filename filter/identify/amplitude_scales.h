/*
 * A peak's amplitude against time, averaged under triangles that double in length from one scale to
 * the next, with the noise at each scale. It assumes nothing steady.
 */
#pragma once

#include "filter/identify/record_survey.h"

enum {
    MAX_SCALES = 7 /* steps from 2 ms to 0.13 s, at least */
};

struct amplitude_sample {
    double time;     /* s from the recording's first sample; it never falls */
    float amplitude; /* A, Pa; NaN in the one sample that follows each stretch */
    float standing;  /* cos^2 (2 chi): 1 if the mode stands, and 0 if it spins */
};

struct amplitude_scale {
    double step; /* s between samples */
    size_t count;
    struct amplitude_sample *samples;

    double diffusion; /* of A, Pa^2/s: half the forcing G */
    double noise;     /* the variance that the sensors add to each sample, Pa^2 */
    double roughness; /* the variance of its second differences, which both of those make */
};

struct amplitude_scales {
    unsigned count, components;
    unsigned coherent; /* the coarsest scale that averages the envelope, and not its size */
    struct amplitude_scale each[MAX_SCALES];
};

/* False without memory. Release them either way. */
bool amplitude_scales_measure(const struct whole_record *record, const struct surveyed_peak *peak,
                              struct amplitude_scales *scales);
void amplitude_scales_release(struct amplitude_scales *scales);

/* The roughness from `start` to `until` s over the whole scale's, and at least 1. */
double amplitude_scale_gust(const struct amplitude_scale *scale, double start, double until);

/* The mean frequency in Hz of what a scale holds from `start` to `until` s; NaN without memory. */
double amplitude_scales_frequency(const struct whole_record *record,
                                  const struct surveyed_peak *peak, double step, double start,
                                  double until);

/* The covariances of a scale's steps A[k + 1] - A[k] that lie 0, 1 and 2 steps apart. */
enum {
    STEP_LAGS = 3
};
static inline double amplitude_step_covariance(const struct amplitude_scale *scale, int lag)
{
    static const double forced[STEP_LAGS] = {11.0 / 20, 13.0 / 60, 1.0 / 120};
    static const double sensed[STEP_LAGS] = {1.5, -0.5, -0.25};
    return forced[lag] * scale->diffusion * scale->step + sensed[lag] * scale->noise;
}
