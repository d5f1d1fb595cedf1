/*
 * The safety net, which needs no model: it finds any narrow band that holds far more than its own
 * usual power. All but create and destroy is real-time safe.
 */
#pragma once

#include "filter/frontend/periodogram.h"

struct onset {
    struct tone tone; /* unless it is certain, it is only a reason to withhold "stable" */
    double rise;      /* its power over the usual */
    uint64_t since;   /* the frame from which it has been there */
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

struct periodogram *onset_detector_periodogram(struct onset_detector *detector);
