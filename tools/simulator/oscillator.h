/* The paper's two coupled oscillators, and one Runge-Kutta step of them. */
#pragma once

#include "filter/estimate.h"

#include <math.h>

/* The modes a and b, side by side. */
typedef double mode_pair __attribute__((vector_size(2 * sizeof(double))));

struct oscillator_state {
    mode_pair pressure;   /* eta, Pa */
    mode_pair quadrature; /* (d eta/dt) / omega, Pa */
};

/* The coefficients of the equations, each times the time step. */
struct oscillator {
    double phase_step;
    mode_pair stiffness, gain;
    double cross_stiffness, cross_gain, saturation;
};

static inline struct oscillator oscillator_of(const struct estimate *parameters, double step)
{
    double phase_step = 2 * M_PI * parameters->frequency * step;
    double reactive = parameters->epsilon / 2, resistive = parameters->c2beta / 2;
    mode_pair opposed = {1, -1};
    return (struct oscillator){
        .phase_step = phase_step,
        .stiffness = phase_step * (1 + opposed * reactive * cos(2 * parameters->theta_epsilon)),
        .gain = step * (2 * parameters->nu + opposed * resistive * cos(2 * parameters->theta_beta)),
        .cross_stiffness = phase_step * reactive * sin(2 * parameters->theta_epsilon),
        .cross_gain = step * resistive * sin(2 * parameters->theta_beta),
        .saturation = step * 0.75 * parameters->kappa,
    };
}

static inline mode_pair other_mode(mode_pair pair)
{
    return (mode_pair){pair[1], pair[0]};
}

/* The change in one step at the rate that holds at `from` + `part` * `change`. */
static inline struct oscillator_state oscillator_slope(const struct oscillator *oscillator,
                                                       struct oscillator_state from, double part,
                                                       struct oscillator_state change)
{
    mode_pair own = from.pressure + part * change.pressure, other = other_mode(own);
    mode_pair speed = from.quadrature + part * change.quadrature;
    double saturation = oscillator->saturation;
    mode_pair gain = oscillator->gain - 3 * saturation * own * own - saturation * other * other;
    mode_pair cross_gain = oscillator->cross_gain - 2 * saturation * own * other;
    mode_pair spring = oscillator->stiffness * own + oscillator->cross_stiffness * other;
    return (struct oscillator_state){oscillator->phase_step * speed,
                                     cross_gain * other_mode(speed) - spring + gain * speed};
}

static inline struct oscillator_state oscillator_step(const struct oscillator *oscillator,
                                                      struct oscillator_state state)
{
    struct oscillator_state first = oscillator_slope(oscillator, state, 0, state);
    struct oscillator_state second = oscillator_slope(oscillator, state, 0.5, first);
    struct oscillator_state third = oscillator_slope(oscillator, state, 0.5, second);
    struct oscillator_state last = oscillator_slope(oscillator, state, 1, third);
    state.pressure +=
        (first.pressure + 2 * (second.pressure + third.pressure) + last.pressure) * (1.0 / 6);
    state.quadrature +=
        (first.quadrature + 2 * (second.quadrature + third.quadrature) + last.quadrature) *
        (1.0 / 6);
    return state;
}
