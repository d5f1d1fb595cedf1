#include "filter/continuous/state_filter.h"

#include <string.h>

void state_filter_start(struct state_filter *filter, const double mean[VARIABLES],
                        double complex turn)
{
    memcpy(filter->mean, mean, sizeof filter->mean);
    scale_phasors(mean, turn, STATES / 2, filter->mean);
    filter->bias_turn = turn;
}

void state_filter_forecast(struct state_filter *filter, const struct envelope_ensemble *ensemble,
                           const struct time_step *step)
{
    envelope_propagate_mean(ensemble, filter->mean, step);
    filter->bias_turn *= step->rotation;
}

void state_filter_correct(struct state_filter *filter, const struct block *block,
                          const struct observation_operator *h, const double *bias,
                          const struct noise_estimator *noise, double blocks)
{
    double complex innovations[MAX_MICROPHONES], weighted[2], fitted[2];
    const double power = state_power(filter->mean);
    for (unsigned m = 0; m < h->microphones; m++) {
        const double complex innovation = CMPLX(block->fit->real[m], block->fit->imaginary[m]) -
                                          observation_operator_apply(h, m, filter->mean) -
                                          filter->bias_turn * complex_at(bias, m);
        const double usual = blocks * noise->difference_variance[m] + MISCALIBRATION * power;
        innovations[m] = block->usable >> m & 1
                             ? robust_weight(power_of(innovation) / 2, usual) * innovation
                             : 0;
    }
    observation_operator_solve(h, &noise->whitening, noise->weights, innovations, weighted, fitted);

    /* P is [a c; c b], R is that of `fitted`, and the gain is P (P + R)^-1. */
    const struct whitening *root = &noise->whitening;
    const double a = filter->variance_a + noise->forcing / blocks,
                 b = filter->variance_b + noise->forcing / blocks, c = filter->covariance;
    const double sum_a = a + blocks * (square(root->first) + square(root->mixed)),
                 sum_b = b + blocks * square(root->second),
                 sum_c = c + blocks * root->mixed * root->second;
    const double inverse = 1 / (sum_a * sum_b - square(sum_c));
    const double gain[2][2] = {
        {(a * sum_b - c * sum_c) * inverse, (c * sum_a - a * sum_c) * inverse},
        {(c * sum_b - b * sum_c) * inverse, (b * sum_a - c * sum_c) * inverse}};
    for (size_t component = 0; component < h->components; component++) {
        const double complex change =
            gain[component][0] * fitted[0] + gain[component][1] * fitted[1];
        filter->mean[2 * component] += creal(change);
        filter->mean[2 * component + 1] += cimag(change);
    }
    filter->variance_a = a - gain[0][0] * a - gain[0][1] * c;
    filter->variance_b = b - gain[1][0] * c - gain[1][1] * b;
    filter->covariance = c - gain[0][0] * c - gain[0][1] * b;
}
