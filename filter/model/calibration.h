/* How each microphone's reading differs from the true pressure. Real-time safe. */
#pragma once

#include "filter/modes.h"

enum {
    CALIBRATION_POINTS = 2048
}; /* for all the microphones together */

/* A pressure cos(wt) is read as gain * cos(wt + phase), so a lag is a negative phase. */
struct calibration_point {
    float frequency; /* Hz */
    float log_gain;  /* natural logarithm */
    float phase;     /* rad, unwrapped */
};

/* Plain data. All zeros is no calibration. */
struct calibration {
    /* Each microphone's points, whose frequencies rise. One that has none reads true. */
    struct calibration_curve {
        unsigned first, count;
    } curves[MAX_MICROPHONES];
    struct calibration_point points[CALIBRATION_POINTS];
};

struct twin_config;

/*
 * The microphone's complex amplitude, the coefficient of e^(+iwt), over the true one at
 * `frequency` Hz: divide by it to correct a reading. It holds the calibration and the microphone's
 * delay, and is never 0. The logarithm of the gain and the phase are linear between the points,
 * and constant beyond them.
 */
double _Complex microphone_response(const struct twin_config *config, unsigned microphone,
                                    double frequency);
