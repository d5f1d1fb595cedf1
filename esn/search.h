/* Bayesian optimisation on the unit square, with a Gaussian process. Not real-time safe. */
#pragma once

struct trial {
    double at[2]; /* each from 0 to 1 */
    double cost;  /* finite */
};

/*
 * The point at which to try next, for the least cost: that of the greatest expected improvement
 * under a Matern 5/2 kernel, whose two lengths are the likeliest for the trials so far.
 * False without memory.
 */
bool search_propose(const struct trial *trials, unsigned count, double next[2]);
