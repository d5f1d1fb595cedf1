/*
 * The characteristic equation of a mode with a delayed flame,
 *
 *     s^2 + 2 alpha s + omega^2 = g s exp(-s tau),
 *
 * solved backwards: for the g and omega that put its root where it is wanted.
 */
#pragma once

#include <complex.h>

struct flame_loop {
    double damping; /* alpha, 1/s */
    double delay;   /* tau, s */
    double step;    /* of the integration, s */
};

/* Both are per step. */
struct loop_coefficients {
    double gain;  /* g */
    double phase; /* omega */
};

/*
 * One step adds g S(t - tau) - 2 alpha eta to eta, with S interpolated linearly, and then rotates
 * (eta, y) by omega. This solves that recurrence's own equation, so that the integration does not
 * move the root (1/s) at all. Real-time safe.
 */
struct loop_coefficients characteristic_solve(const struct flame_loop *loop, double complex root);

/* Whether some gain makes `root` the least damped of the delay's many roots. */
bool characteristic_can_lead(const struct flame_loop *loop, double complex root);

/* The factor by which the delay weakens the mode's response to its forcing. */
double characteristic_inertia(const struct flame_loop *loop, double complex root);
