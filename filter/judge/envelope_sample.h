/* One block of a tracked mode's sound, as the judge's own measures take it. Real-time safe. */
#pragma once

#include <complex.h>
#include <math.h>

struct envelope_sample {
    const double complex *phasors;   /* (z_a, z_b), Pa */
    unsigned components;             /* 1 if z_b is always 0 */
    double time, interval;           /* s: of its centre, and its length */
    double frequency;                /* Hz */
    double bandwidth;                /* of the forcing, 1/s */
    const double complex *asymmetry; /* P and C, as in envelope_equations.h, 1/s */
};

/* The rotation from block to block, which is seldom a new one. Start from {0}. */
struct carrier {
    double time; /* s, of the last block */
    double cycles;
    double complex rotation;
};

/* Moves on to `time` s, at `frequency` Hz. Returns the rotation since the last. */
static inline double complex carrier_advance(struct carrier *carrier, double frequency, double time)
{
    const double cycles = frequency * (time - carrier->time), negligible = 1e-7;
    if (!(fabs(cycles - carrier->cycles) < negligible * cycles)) {
        carrier->cycles = cycles;
        carrier->rotation = cexp(2 * M_PI * I * cycles);
    }
    carrier->time = time;
    return carrier->rotation;
}
