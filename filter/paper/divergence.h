/* Detects filter divergence from running means of the innovation. Real-time safe. */
#pragma once

#include "filter/paper/renkf.h"

/* Running means over some hundred analyses. Start from {0}. */
struct divergence {
    unsigned analyses; /* so far, up to the length of the means */
    unsigned
        collapsed_steps; /* analyses in a row in which the members were too alike to be moved */
    double centre[MAX_MICROPHONES]; /* of the samples, Pa */
    double power;                   /* of the samples about their centre, Pa^2 */
    double innovation;              /* power, about the same centre, over Cdd */
    double rejected;                /* share of the analyses */
};

/* `variance` is that of an observation. */
void divergence_update(struct divergence *divergence, const struct resolved_config *resolved,
                       const double *samples, uint32_t usable,
                       const struct ensemble_moments *forecast, double variance, bool rejected);

/* Whether the ensemble has stopped following the data. */
bool divergence_detected(const struct divergence *divergence);

/* Whether the data are now far fainter than a window in which they swung by `peak` Pa. */
bool divergence_signal_faded(const struct divergence *divergence, double peak);
