/*
 * A few cycles of raw samples with the twin's pressures around them. As on an oscilloscope, it
 * begins where the estimate at one microphone rises through zero. All is real-time safe.
 */
#pragma once

#include "filter/estimate.h"

enum {
    WAVEFORM_CYCLES = 4,
    WAVEFORM_POINTS = 192, /* at most: beyond that, every n-th sample is kept */
    WAVEFORM_PRESSURES = 32
};

/* Start from {.rate, .microphones}. */
struct waveform {
    double rate; /* Hz */
    unsigned microphones;

    uint64_t waited;        /* frames since the last pressure */
    uint64_t first, stride; /* the frame of the first point, and frames between points */
    unsigned points;        /* 0 until it has been triggered */
    unsigned filled;
    double level[MAX_MICROPHONES]; /* a fading sum of amplitudes over past waveforms */
    unsigned trigger;              /* the microphone, counted from 0 */
    double start;                  /* s from the zero crossing to the first point */
    unsigned count; /* of `pressures`: 0 if the twin gave none, and there is no trigger */
    struct pressure pressures[WAVEFORM_PRESSURES];
    double raw[MAX_MICROPHONES][WAVEFORM_POINTS]; /* Pa */
};

void waveform_clear(struct waveform *waveform);

/*
 * As in daemon/pipeline/monitor.h. Each returns true when the waveform is whole: clear it before
 * any more.
 */
bool waveform_take_frames(struct waveform *waveform, uint64_t first, const double *frames,
                          uint64_t count);
bool waveform_take_pressure(struct waveform *waveform, const struct pressure *pressure);

/* The frame of the last point. */
uint64_t waveform_end(const struct waveform *waveform);

/* The model's and the corrected pressure at each point of a whole waveform that has pressures. */
void waveform_estimate(const struct waveform *waveform, double model[][WAVEFORM_POINTS],
                       double p[][WAVEFORM_POINTS]);
