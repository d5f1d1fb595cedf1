/* What a mode's amplitude alone says of it, with no growth rate. Real-time safe. */
#pragma once

#include "filter/posterior.h"

/* Running means. Start from {0}. */
struct amplitude_statistics {
    double age;            /* s */
    double mean, variance; /* of A: Pa, Pa^2 */
    double noise;          /* the part of that variance that is the estimate's error */
    double power;          /* A^2 over a shorter time, Pa^2 */
    double forcing;        /* G, Pa^2/s */
    double grown;          /* A^2 when it last seemed unstable, Pa^2; 0 once it has died down */
    double evidence; /* minus the logarithm of the chance that a damped mode stays so steady */
    unsigned components;
};

/* `elapsed` is the time since the last call, s. */
void amplitude_statistics_update(struct amplitude_statistics *statistics,
                                 const struct posterior *posterior, unsigned components,
                                 double elapsed);

/* Whether it has kept its level for longer than a damped mode that noise drives could. */
bool amplitude_is_too_steady(const struct amplitude_statistics *statistics);

/* Whether the mode sustains itself: it is too steady, or too loud for its forcing. */
bool amplitude_is_sustained(const struct amplitude_statistics *statistics);

/* Whether it has kept to one level, and whether it has done so to within the noise. */
bool amplitude_is_steady(const struct amplitude_statistics *statistics);
bool amplitude_is_constant(const struct amplitude_statistics *statistics);

/* Keeps `grown`. `present` is A, Pa, and `growing` says whether the mode seems unstable now. */
void amplitude_note_growth(struct amplitude_statistics *statistics, double present, bool growing,
                           double elapsed);
