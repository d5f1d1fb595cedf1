/*
 * A few cycles of raw samples with the twin's pressures around them. As on an oscilloscope, it
 * begins where the estimate at one microphone rises through zero. All is real-time safe.
 */
#pragma once

#include "filter/estimate.h"

enum {
    EXCERPT_CYCLES = 4,
    EXCERPT_POINTS = 192, /* at most: beyond that, every n-th sample is kept */
    EXCERPT_PRESSURES = 32
};

/* Start from {.rate, .microphones}. */
struct excerpt {
    double rate; /* Hz */
    unsigned microphones;

    uint64_t waited;        /* frames since the last pressure */
    uint64_t first, stride; /* the frame of the first point, and frames between points */
    unsigned points;        /* 0 until it has been triggered */
    unsigned filled;
    double loudness[MAX_MICROPHONES]; /* a fading sum of amplitudes over past excerpts */
    unsigned trigger;                 /* the microphone, counted from 0 */
    double start;                     /* s from the zero crossing to the first point */
    unsigned count; /* of `pressures`: 0 if the twin gave none, and there is no trigger */
    struct pressure pressures[EXCERPT_PRESSURES];
    double raw[MAX_MICROPHONES][EXCERPT_POINTS]; /* Pa */
};

void excerpt_clear(struct excerpt *excerpt);

/* As in daemon/scope.h. Each returns true when the excerpt is whole: clear it before any more. */
bool excerpt_take_frames(struct excerpt *excerpt, uint64_t first, const double *frames,
                         uint64_t count);
bool excerpt_take_pressure(struct excerpt *excerpt, const struct pressure *pressure);

/* The frame of the last point. */
uint64_t excerpt_end(const struct excerpt *excerpt);

/* The model's and the corrected pressure at each point of a whole excerpt that has pressures. */
void excerpt_estimate(const struct excerpt *excerpt, double model[][EXCERPT_POINTS],
                      double p[][EXCERPT_POINTS]);
