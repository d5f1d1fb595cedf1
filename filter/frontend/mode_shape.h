/* Finds a peak's azimuthal order from its cross-spectral matrix. Real-time safe. */
#pragma once

#include "filter/config.h"

#include <complex.h>

/* A peak's excess over the noise floor, at any scale. */
struct cross_spectrum {
    unsigned microphones;
    double samples;                                          /* independent ones in the sum */
    double complex excess[MAX_MICROPHONES][MAX_MICROPHONES]; /* the lower triangle */
};

void cross_spectrum_clear(struct cross_spectrum *cross, unsigned microphones);

/* Adds `weight` times the phasors' outer product. The floor is added with a negative weight. */
void cross_spectrum_add(struct cross_spectrum *cross, const double complex *phasors, double weight);
void cross_spectrum_count(struct cross_spectrum *cross, double samples);

struct mode_shape {
    int order;      /* NO_ORDER if none fits */
    unsigned alias; /* the next higher order that fits as well, or 0 */
    bool coherent;  /* false for noise that each microphone has for itself */
};

/*
 * The lowest order whose cos n theta and sin n theta hold the peak at the `usable` microphones.
 * Failing a close fit, `expected` is taken if it fits all of them but one, which may be miswired.
 */
struct mode_shape mode_shape_fit(const struct cross_spectrum *cross,
                                 const struct twin_config *config, uint32_t usable, int expected);

/* Whether this order holds the peak, be it the lowest or not. */
bool mode_shape_allows(const struct cross_spectrum *cross, const struct twin_config *config,
                       uint32_t usable, unsigned order);

/* Each microphone's complex gain at the peak, at any scale; all zero for an empty spectrum. */
void cross_spectrum_gains(const struct cross_spectrum *cross,
                          double complex gains[MAX_MICROPHONES]);
