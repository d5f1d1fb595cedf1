/*
 * The one model of a stability map: a growth rate as a Gaussian process of the conditions. It is a
 * plane, a smooth bend and a short-range scatter, whose sizes are averaged over by their evidence.
 * Nothing here is real-time safe.
 */
#pragma once

enum {
    MAP_AXES = 3,
    REGRESSION_POINTS = 48,
    REGRESSION_PRIORS = 16,
};

/* Places are scaled so that the range explored on each axis is 1, about 0. Unused axes are 0. */
struct regression_point {
    double place[MAP_AXES];
    double growth_rate, variance; /* 1/s, 1/s^2 */
    unsigned age;                 /* changes of the rig since; each has shifted the whole map */
};

struct growth_estimate {
    double growth_rate, sd; /* 1/s */
};

/* Set `count` and `points`, and then fit it. It is large: 300 kB. */
struct regression {
    unsigned count;
    struct regression_point points[REGRESSION_POINTS];

    struct regression_part {
        double probability;
        double root[REGRESSION_POINTS][REGRESSION_POINTS]; /* Cholesky's, of the covariance */
        double whitened[REGRESSION_POINTS];                /* the growth rates, over `root` */
    } parts[REGRESSION_PRIORS];
};

void regression_fit(struct regression *regression);

/* Beyond the points, its error allows for a bend that they could not show. */
struct growth_estimate regression_at(const struct regression *regression,
                                     const double place[MAP_AXES]);
