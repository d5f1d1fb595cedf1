/*
 * The paper's model averaged over a cycle, with a member in each lane. For *_kernels.c only. With
 * P = (B_c + i omega E_c) / 2, C = (B_s + i omega E_s) / 2 and |z|^2 = |z_a|^2 + |z_b|^2:
 *
 *     dz_a/dt = (nu + P) z_a + C z_b - (3 kappa / 32) [2 |z|^2 z_a + (z_a^2 + z_b^2) conj(z_a)]
 *     dz_b/dt = (nu - P) z_b + C z_a - (3 kappa / 32) [2 |z|^2 z_b + (z_a^2 + z_b^2) conj(z_b)]
 */
#pragma once

#include "dsp/simd/complex_vector.h"
#include "filter/model/saturation.h"
#include "filter/model/time_step.h"
#include "filter/model/variables.h"

struct envelopes {
    struct complex_vector a, b;
};

/* The equations' coefficients, times the step. */
struct envelope_coefficients {
    struct complex_vector diagonal, coupling; /* P, C */
    vector growth, saturation;                /* nu if it is positive, and 3 kappa / 32 */
};

/* The change of `own` in a step. The two components differ only in the sign of P. */
KERNEL_INLINE struct complex_vector change(struct complex_vector own, struct complex_vector other,
                                           struct complex_vector linear,
                                           struct complex_vector coupling,
                                           struct complex_vector squares)
{
    return (struct complex_vector){
        (linear.real - squares.real) * own.real -
            (linear.imaginary + squares.imaginary) * own.imaginary + coupling.real * other.real -
            coupling.imaginary * other.imaginary,
        (linear.real + squares.real) * own.imaginary +
            (linear.imaginary - squares.imaginary) * own.real + coupling.real * other.imaginary +
            coupling.imaginary * other.real};
}

/* `from`, plus `part` of a step with the slope at `at`. */
KERNEL_INLINE struct envelopes move(struct envelopes from, struct envelopes at,
                                    const struct envelope_coefficients *c, double part)
{
    vector reals = at.a.real * at.a.real + at.b.real * at.b.real;
    vector imaginaries = at.a.imaginary * at.a.imaginary + at.b.imaginary * at.b.imaginary;
    vector mixed = at.a.real * at.a.imaginary + at.b.real * at.b.imaginary;
    vector twice = c->saturation + c->saturation;
    vector growth = c->growth - twice * (reals + imaginaries);
    struct complex_vector squares = {c->saturation * (reals - imaginaries), twice * mixed};

    struct complex_vector linear_a = {growth + c->diagonal.real, c->diagonal.imaginary};
    struct complex_vector linear_b = {growth - c->diagonal.real, -c->diagonal.imaginary};
    struct complex_vector a = change(at.a, at.b, linear_a, c->coupling, squares);
    struct complex_vector b = change(at.b, at.a, linear_b, c->coupling, squares);
    return (struct envelopes){{from.a.real + part * a.real, from.a.imaginary + part * a.imaginary},
                              {from.b.real + part * b.real, from.b.imaginary + part * b.imaginary}};
}

/* Each member's own rotation: the step's, and a series for the small angle that is left. */
KERNEL_INLINE struct complex_vector rotation_of(vector omega, const struct time_step *step)
{
    vector angle = (omega - step->omega) * step->time, squared = angle * angle;
    struct complex_vector rest = {1 - squared *
                                          (0.5 - squared * (1.0 / 24 - squared * (1.0 / 720))),
                                  angle * (1 - squared * (1.0 / 6 - squared * (1.0 / 120)))};
    return times(rest, (struct complex_vector){vector_fill(creal(step->rotation)),
                                               vector_fill(cimag(step->rotation))});
}

/*
 * A midpoint step, and the rotation that z leaves out. A positive nu stays in the step, which then
 * keeps a limit cycle exactly. A negative one may be too large for it, and is taken in two halves.
 * A member's departure from `omega` turns it to first order only: the second order would shrink
 * the ensemble's mean, and pass for damping.
 */
KERNEL_INLINE void envelope_step(vector member[VARIABLES], vector omega,
                                 const struct time_step *step)
{
    double half = step->time / 2;
    vector phase_step = member[OMEGA] * half, damping = vector_min(member[NU], vector_fill(0));
    struct envelope_coefficients coefficients = {
        .diagonal = {member[RESISTIVE_COS] * half, member[REACTIVE_COS] * phase_step},
        .coupling = {member[RESISTIVE_SIN] * half, member[REACTIVE_SIN] * phase_step},
        .growth = (member[NU] - damping) * step->time,
        .saturation = member[KAPPA] * (ENVELOPE_SATURATION * step->time),
    };
    vector x = damping * half; /* exp(x) to 1 % for a damping of 1.5 a step */
    vector gain = 1 + x * (1 + x * (0.5 + x * (1.0 / 6 + x * (1.0 / 24))));
    struct envelopes start = {{gain * member[A_REAL], gain * member[A_IMAGINARY]},
                              {gain * member[B_REAL], gain * member[B_IMAGINARY]}};
    struct envelopes end = move(start, move(start, start, &coefficients, 0.5), &coefficients, 1);

    struct complex_vector rotation =
        times(rotation_of(omega, step),
              (struct complex_vector){gain, gain * (member[OMEGA] - omega) * step->time});
    struct complex_vector a = times(end.a, rotation), b = times(end.b, rotation);
    member[A_REAL] = a.real;
    member[A_IMAGINARY] = a.imaginary;
    member[B_REAL] = b.real;
    member[B_IMAGINARY] = b.imaginary;
}
