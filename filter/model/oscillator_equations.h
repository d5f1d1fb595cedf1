/*
 * The paper's model: two coupled oscillators eta_a and eta_b, with a member in each lane. For
 * *_kernels.c only. With B_c + i B_s = (c2beta / 2) exp(2i theta_beta) and
 * E_c + i E_s = (epsilon / 2) exp(2i theta_epsilon), and a prime for d/dt:
 *
 *     eta_a'' = -omega^2 [(1 + E_c) eta_a + E_s eta_b]
 *               + eta_a' [2 nu + B_c - (3 kappa / 4) (3 eta_a^2 + eta_b^2)]
 *               + eta_b' [B_s - (3 kappa / 2) eta_a eta_b]
 *
 * and likewise for eta_b, with a and b exchanged and the signs of B_c and E_c reversed.
 */
#pragma once

#include "dsp/simd/vector.h"
#include "filter/model/saturation.h"

/* One vector of members, with time counted in steps. */
struct oscillators {
    vector stiffness_a, stiffness_b, stiffness_ab;
    vector gain_a, gain_b, gain_ab;
    vector saturation; /* 3 kappa / 4 */
};

struct vector_pair {
    vector a, b;
};

/* The cubic terms are gathered as |eta|^2 rate + 2 (eta . rate) eta. */
KERNEL_INLINE struct vector_pair acceleration(const struct oscillators *o, struct vector_pair eta,
                                              struct vector_pair rate)
{
    vector damping = o->saturation * (eta.a * eta.a + eta.b * eta.b);
    vector stiffening = 2 * o->saturation * (eta.a * rate.a + eta.b * rate.b);
    vector a = o->gain_ab * rate.b - o->stiffness_ab * eta.b;
    vector b = o->gain_ab * rate.a - o->stiffness_ab * eta.a;
    return (struct vector_pair){
        a + (o->gain_a - damping) * rate.a - (o->stiffness_a + stiffening) * eta.a,
        b + (o->gain_b - damping) * rate.b - (o->stiffness_b + stiffening) * eta.b};
}
