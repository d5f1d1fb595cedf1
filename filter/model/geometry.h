/* What microphones at given angles can see of a mode. Real-time safe. */
#pragma once

#include "filter/config.h"

#include <complex.h>

/* Microphone m reads eta_a * cosine[m] + eta_b * sine[m]. */
struct geometry {
    unsigned microphones, order;
    double cosine[MAX_MICROPHONES], sine[MAX_MICROPHONES];
};

void geometry_init(struct geometry *geometry, const struct twin_config *config);

/* A bit for each microphone. */
static inline uint32_t geometry_all(const struct geometry *geometry)
{
    return (uint32_t)((1ULL << geometry->microphones) - 1);
}

/* The share of the chosen microphones' power that one azimuthal mode explains. */
double geometry_explains(const struct geometry *geometry, uint32_t chosen,
                         const double complex *phasors);

/* Whether the chosen microphones see the mode, whichever way it is turned. */
bool geometry_observes(const struct geometry *geometry, uint32_t chosen);
