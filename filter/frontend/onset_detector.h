/*
 * The safety net, which needs no model: it finds any narrow band that holds far more than its own
 * usual power. All but create and destroy is real-time safe.
 */
#pragma once

#include "filter/frontend/frame_history.h"

#include <complex.h>

struct onset {
    double frequency, width; /* Hz: the latter is that of a band */
    double power;            /* Pa^2 */
    bool certain;            /* if not, it is only a reason to withhold "stable" */
    double rise;             /* its power over the usual */
    uint64_t since;          /* the frame from which it has been there */
};

enum {
    MAX_ONSETS = 4
};

struct onset_result {
    double loudest_rise; /* that of the band with the most power, however small */
    unsigned count;
    struct onset onsets[MAX_ONSETS]; /* the most powerful first */
};

struct onset_detector;

struct onset_detector *onset_detector_create(const struct twin_config *config);
void onset_detector_destroy(struct onset_detector *detector);

/* Forgets what is usual. */
void onset_detector_reset(struct onset_detector *detector);

/* After each block. NULL unless a segment has ended. */
const struct onset_result *onset_detector_push(struct onset_detector *detector,
                                               const struct frame_history *history,
                                               uint32_t audible, const double *offsets);

/* Each microphone's phasor at the onset, at any scale, in the last segment or the one before. */
void onset_phasors(const struct onset *onset, const struct twin_config *config,
                   const struct frame_history *history, const double *offsets,
                   unsigned segments_ago, double complex phasors[MAX_MICROPHONES]);
