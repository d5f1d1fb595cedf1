#include "filter/continuous/innovation.h"

void innovation_compute(struct innovation *innovation, struct observations *observations,
                        struct noise_estimator *noise, const struct observation_operator *h,
                        const struct block *block, const double complex *observed,
                        const double *state, double complex rotation)
{
    double complex *predicted = innovation->predicted, values[MAX_MICROPHONES];
    for (size_t m = 0; m < h->microphones; m++) {
        predicted[m] = observation_operator_apply(h, m, state);
        values[m] = block->usable >> m & 1
                        ? observed[m] - predicted[m] - complex_at(observations->bias, m)
                        : 0;
    }
    double weights[MAX_MICROPHONES], inlier_fraction[MAX_MICROPHONES];
    innovation->nis =
        noise_estimator_weigh(noise, h, values, rotation, state, weights, inlier_fraction);

    double real_weight = 1 / block->fit->real_variance;
    double imaginary_weight = 1 / block->fit->imaginary_variance;
    double complex along = 0;
    double predicted_power = 0;
    for (size_t m = 0; m < h->microphones; m++) {
        innovation->unbiased[m] =
            inlier_fraction[m] * values[m] + complex_at(observations->bias, m);
        observations->innovation[2 * m] = creal(values[m]);
        observations->innovation[2 * m + 1] = cimag(values[m]);
        observations->weight[2 * m] = weights[m] * real_weight;
        observations->weight[2 * m + 1] = weights[m] * imaginary_weight;
        double complex instrument = observation_operator_apply(h, m, noise->whiteness.instrument);
        along += weights[m] * conj(instrument) * values[m];
        predicted_power += weights[m] * power_of(instrument);
    }
    innovation->along = along;
    innovation->predicted_power = predicted_power;
}
