#include "filter/paper/ensemble_kernels.h"

#include "filter/model/oscillator_equations.h"

enum {
    UNROLL = 3 /* vectors integrated side by side: one alone would wait on its own results */
};

KERNEL_INLINE vector load(const struct ensemble *ensemble, int variable, size_t member)
{
    return vector_load(ensemble_row(ensemble, variable) + member);
}

KERNEL_INLINE struct vector_pair plus(struct vector_pair base, double scale,
                                      struct vector_pair change)
{
    return (struct vector_pair){base.a + scale * change.a, base.b + scale * change.b};
}

KERNEL_INLINE struct oscillators oscillators_of(const struct ensemble *ensemble, size_t member,
                                                double time)
{
    vector phase_step = time * load(ensemble, OMEGA, member), square = phase_step * phase_step;
    vector reactive = load(ensemble, REACTIVE_COS, member);
    vector gain = 2 * load(ensemble, NU, member), resistive = load(ensemble, RESISTIVE_COS, member);
    return (struct oscillators){.stiffness_a = square * (1 + reactive),
                                .stiffness_b = square * (1 - reactive),
                                .stiffness_ab = square * load(ensemble, REACTIVE_SIN, member),
                                .gain_a = time * (gain + resistive),
                                .gain_b = time * (gain - resistive),
                                .gain_ab = time * load(ensemble, RESISTIVE_SIN, member),
                                .saturation =
                                    OSCILLATOR_SATURATION * time * load(ensemble, KAPPA, member)};
}

#define EACH_VECTOR UNROLLED for (int v = 0; v < count; v++)

KERNEL_INLINE void integrate(struct ensemble *ensemble, size_t first, int count, double time,
                             unsigned steps)
{
    struct oscillators o[UNROLL];
    struct vector_pair eta[UNROLL], rate[UNROLL];
    EACH_VECTOR
    {
        size_t member = first + v * LANES;
        o[v] = oscillators_of(ensemble, member, time);
        eta[v] = (struct vector_pair){load(ensemble, ETA_A, member), load(ensemble, ETA_B, member)};
        rate[v] = (struct vector_pair){time * load(ensemble, ETA_A_RATE, member),
                                       time * load(ensemble, ETA_B_RATE, member)};
    }

    for (unsigned step = 0; step < steps; step++) {
        struct vector_pair k1[UNROLL], k2[UNROLL], k3[UNROLL];
        EACH_VECTOR k1[v] = acceleration(&o[v], eta[v], rate[v]);
        EACH_VECTOR k2[v] =
            acceleration(&o[v], plus(eta[v], 0.5, rate[v]), plus(rate[v], 0.5, k1[v]));
        EACH_VECTOR k3[v] = acceleration(&o[v], plus(plus(eta[v], 0.5, rate[v]), 0.25, k1[v]),
                                         plus(rate[v], 0.5, k2[v]));
        EACH_VECTOR
        {
            struct vector_pair ahead = plus(eta[v], 1, rate[v]), middle = plus(k2[v], 1, k3[v]);
            struct vector_pair k4 =
                acceleration(&o[v], plus(ahead, 0.5, k2[v]), plus(rate[v], 1, k3[v]));
            struct vector_pair three = plus(k1[v], 1, middle);
            eta[v] = plus(ahead, 1.0 / 6, three);
            rate[v] = plus(plus(rate[v], 1.0 / 6, plus(three, 1, middle)), 1.0 / 6, k4);
        }
    }

    EACH_VECTOR
    {
        size_t member = first + v * LANES;
        vector_store(ensemble_row(ensemble, ETA_A) + member, eta[v].a);
        vector_store(ensemble_row(ensemble, ETA_B) + member, eta[v].b);
        vector_store(ensemble_row(ensemble, ETA_A_RATE) + member, rate[v].a * (1 / time));
        vector_store(ensemble_row(ensemble, ETA_B_RATE) + member, rate[v].b * (1 / time));
    }
}

static void forecast(struct ensemble *ensemble, double time, unsigned steps)
{
    for (size_t first = 0; first < ensemble->members; first += (size_t)UNROLL * LANES) {
        size_t left = ensemble->members - first;
        if (left > (size_t)2 * LANES)
            integrate(ensemble, first, UNROLL, time, steps);
        else if (left > LANES)
            integrate(ensemble, first, 2, time, steps);
        else
            integrate(ensemble, first, 1, time, steps);
    }
}

static void mean(const struct ensemble *ensemble, double means[VARIABLES])
{
    const double share = 1.0 / ensemble->members;
    for (int variable = 0; variable < VARIABLES; variable++) {
        vector sum = {0};
        for (size_t member = 0; member < ensemble->members; member += LANES)
            sum += load(ensemble, variable, member);
        means[variable] = share * vector_sum(sum);
    }
}

KERNEL_INLINE vector anomaly(const struct ensemble *ensemble, const double means[VARIABLES],
                             int variable, size_t member)
{
    return load(ensemble, variable, member) -
           means[variable] * vector_load(ensemble->member_mask + member);
}

static void moments(const struct ensemble *ensemble, struct ensemble_moments *result)
{
    const double share = 1.0 / (ensemble->members - 1);
    mean(ensemble, result->mean);
    for (int variable = 0; variable < VARIABLES; variable++) {
        vector square = {0}, with_a = {0}, with_b = {0};
        for (size_t member = 0; member < ensemble->members; member += LANES) {
            vector own = anomaly(ensemble, result->mean, variable, member);
            square += own * own;
            with_a += own * anomaly(ensemble, result->mean, ETA_A, member);
            with_b += own * anomaly(ensemble, result->mean, ETA_B, member);
        }
        result->variance[variable] = share * vector_sum(square);
        result->cross_covariance[variable][0] = share * vector_sum(with_a);
        result->cross_covariance[variable][1] = share * vector_sum(with_b);
    }
}

static void covariance(const struct ensemble *ensemble, const double means[VARIABLES],
                       double result[VARIABLES][VARIABLES])
{
    const double share = 1.0 / (ensemble->members - 1);
    for (int row = 0; row < VARIABLES; row++) {
        for (int column = 0; column <= row; column++) {
            vector sum = {0};
            for (size_t member = 0; member < ensemble->members; member += LANES)
                sum += anomaly(ensemble, means, row, member) *
                       anomaly(ensemble, means, column, member);
            result[row][column] = result[column][row] = share * vector_sum(sum);
        }
    }
}

static void update(struct ensemble *ensemble, const struct ensemble_update *by)
{
    const size_t stride = ensemble->stride;
    double *proposal = ensemble->proposal;
    for (size_t member = 0; member < ensemble->members; member += LANES) {
        vector a = load(ensemble, ETA_A, member), b = load(ensemble, ETA_B, member), rhs[2];
        for (size_t mode = 0; mode < 2; mode++)
            rhs[mode] =
                vector_load(ensemble->member_mask + member) *
                (by->rhs[mode] + vector_load(ensemble->perturbations + mode * stride + member) -
                 by->gth[mode][0] * a - by->gth[mode][1] * b);
        for (int variable = 0; variable < VARIABLES; variable++)
            vector_store(proposal + variable * stride + member, load(ensemble, variable, member) +
                                                                    by->gain[variable][0] * rhs[0] +
                                                                    by->gain[variable][1] * rhs[1]);
    }
}

static void inflate(struct ensemble *ensemble, const double means[VARIABLES],
                    const double factors[VARIABLES])
{
    const struct ensemble copy = *ensemble; /* a local copy cannot alias the stores */
    for (int variable = 0; variable < VARIABLES; variable++)
        for (size_t member = 0; member < copy.members; member += LANES)
            vector_store(copy.proposal + variable * copy.stride + member,
                         load(&copy, variable, member) +
                             (factors[variable] - 1) * anomaly(&copy, means, variable, member));
}

/* With a negative kappa, or an epsilon near 2, the model diverges. NaN counts as outside. */
static bool within(const struct ensemble *ensemble, const struct ensemble_bounds *bounds)
{
    vector outside = {0};
    for (size_t member = 0; member < ensemble->members; member += LANES) {
        vector x[VARIABLES];
        UNROLLED
        for (int variable = NU; variable < VARIABLES; variable++)
            x[variable] = vector_load(ensemble->proposal + variable * ensemble->stride + member);
        vector c2beta_squared =
            4 * (x[RESISTIVE_COS] * x[RESISTIVE_COS] + x[RESISTIVE_SIN] * x[RESISTIVE_SIN]);
        vector epsilon_squared =
            4 * (x[REACTIVE_COS] * x[REACTIVE_COS] + x[REACTIVE_SIN] * x[REACTIVE_SIN]);
        vector_mask inside = (x[NU] >= bounds->nu[0]) & (x[NU] <= bounds->nu[1]) &
                             (c2beta_squared >= bounds->c2beta[0] * bounds->c2beta[0]) &
                             (c2beta_squared <= bounds->c2beta[1] * bounds->c2beta[1]) &
                             (x[OMEGA] >= bounds->omega[0]) & (x[OMEGA] <= bounds->omega[1]) &
                             (x[KAPPA] >= 0) & (epsilon_squared <= 1);
        outside +=
            vector_select(inside, vector_fill(0), vector_load(ensemble->member_mask + member));
    }
    return vector_sum(outside) == 0;
}

KERNELS_DEFINE(ensemble_kernels) = {.forecast = forecast,
                                    .mean = mean,
                                    .moments = moments,
                                    .covariance = covariance,
                                    .update = update,
                                    .inflate = inflate,
                                    .within = within};
