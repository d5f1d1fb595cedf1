/* How well the ensemble has lately fitted the samples that it assimilated. Real-time safe. */
#pragma once

#include "filter/paper/analysis.h"

/* Running means over some hundred analyses. Start from {0}. */
struct fit {
    unsigned analyses; /* so far, up to the length of the means */
    unsigned deaf;     /* analyses in a row in which the members were too alike to be moved */
    double centre[MAX_MICROPHONES]; /* of the samples, Pa */
    double power;                   /* of the samples about their centre, Pa^2 */
    double innovation;              /* power, about the same centre, over Cdd */
    double rejected;                /* share of the analyses */
};

/* `variance` is that of an observation. */
void fit_update(struct fit *fit, const struct paper_plan *plan, const double *samples,
                uint32_t usable, const struct moments *forecast, double variance, bool rejected);

/* Whether the ensemble has stopped following the data. */
bool fit_is_lost(const struct fit *fit);

/* Whether the data are now far fainter than a window in which they swung by `peak` Pa. */
bool fit_has_faded(const struct fit *fit, double peak);
