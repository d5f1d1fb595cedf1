/* What microphones at given angles can observe of a mode. Real-time safe. */
#pragma once

#include "filter/config.h"

#include <complex.h>

/* Microphone m reads eta_a * cosine[m] + eta_b * sine[m]. */
struct geometry {
    unsigned microphones, order;
    double cosine[MAX_MICROPHONES], sine[MAX_MICROPHONES];
};

/* Microphones at one axial place, on which every mode has one gain. The first is ring 1. */
struct rings {
    unsigned count;
    uint32_t members[MAX_MICROPHONES]; /* a bit for each microphone */
};

/* A symmetric matrix on the two components, such as H'H. */
struct gram {
    double aa, ab, bb;
};

/* Adds the symmetric part of (a, b)' (other_a, other_b). */
static inline void gram_add(struct gram *gram, double a, double b, double other_a, double other_b)
{
    gram->aa += a * other_a;
    gram->ab += (a * other_b + b * other_a) / 2;
    gram->bb += b * other_b;
}

static inline double gram_determinant(const struct gram *gram)
{
    return gram->aa * gram->bb - gram->ab * gram->ab;
}

/* The power that a least-squares mode explains of data with covariance C: tr (H'H)^-1 H'CH. */
static inline double gram_explained(const struct gram *hth, const struct gram *htch)
{
    return (hth->bb * htch->aa - 2 * hth->ab * htch->ab + hth->aa * htch->bb) /
           gram_determinant(hth);
}

/* A bit for each microphone. */
static inline uint32_t all_microphones(unsigned microphones)
{
    return (uint32_t)((1ULL << microphones) - 1);
}

/* Whether the microphones stand at more than one angle. */
bool has_angles(const struct twin_config *config);

/* Unless rig.rings says otherwise, a repeated angle begins another ring. */
void rings_init(struct rings *rings, const struct twin_config *config);

void geometry_init(struct geometry *geometry, const struct twin_config *config, unsigned order);

/* Whether the chosen microphones observe the mode at every orientation. */
bool geometry_observes(const struct geometry *geometry, uint32_t chosen);
