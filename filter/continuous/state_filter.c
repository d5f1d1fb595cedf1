#include "filter/continuous/state_filter.h"

/*
 * One step of Riccati's equation, which soon settles. With R that of a block's fit of z, and the
 * forcing q as in renkf_kernels.c, the gain on that fit is (P + q/2) (P + q/3 + R)^-1.
 */
static void tune(struct state_filter *filter, const struct state_analysis *analysis)
{
    const struct whitening *root = &analysis->noise->whitening;
    /* (H* W H)^-1, which is R of a whole analysis. */
    const double fit[2][2] = {
        {square(root->first) + square(root->mixed), root->mixed * root->second},
        {root->mixed * root->second, square(root->second)}};
    const double blocks = analysis->blocks, q = analysis->noise->forcing / blocks,
                 a = filter->variance_a + q / 2, b = filter->variance_b + q / 2,
                 c = filter->covariance;
    const double sum_a = a - q / 6 + blocks * fit[0][0], sum_b = b - q / 6 + blocks * fit[1][1],
                 sum_c = c + blocks * fit[0][1], inverse = 1 / (sum_a * sum_b - square(sum_c));
    const double gain[2][2] = {
        {(a * sum_b - c * sum_c) * inverse, (c * sum_a - a * sum_c) * inverse},
        {(c * sum_b - b * sum_c) * inverse, (b * sum_a - c * sum_c) * inverse}};
    filter->variance_a = a + q / 2 - gain[0][0] * a - gain[0][1] * c;
    filter->variance_b = b + q / 2 - gain[1][0] * c - gain[1][1] * b;
    filter->covariance = c - gain[0][0] * c - gain[0][1] * b;
    for (int row = 0; row < 2; row++)
        for (int column = 0; column < 2; column++)
            filter->gain[row][column] =
                gain[row][0] * fit[0][column] + gain[row][1] * fit[1][column];
}

static void set_phasor(struct microphone_phasors *phasors, size_t m, double complex value)
{
    phasors->real[m] = creal(value);
    phasors->imaginary[m] = cimag(value);
}

static void take_microphones(struct state_filter *filter, const struct state_analysis *analysis)
{
    filter->microphones = analysis->h->microphones;
    for (size_t m = 0; m < filter->microphones; m++) {
        set_phasor(&filter->h[0], m, analysis->h->of_a[m]);
        set_phasor(&filter->h[1], m, analysis->h->components > 1 ? analysis->h->of_b[m] : 0);
        set_phasor(&filter->bias, m, complex_at(analysis->bias, m));
        filter->weights[m] = analysis->noise->weights[m];
        filter->usual[m] = analysis->blocks * analysis->noise->difference_variance[m];
    }
}

void state_filter_take(struct state_filter *filter, const struct state_analysis *analysis)
{
    /* The higher the gain of an analysis, the more its state lags the newest block. */
    const double own = clamp(analysis->noise->whiteness.gain, 0, 1), share = 1 / analysis->blocks;
    for (size_t part = 0; part < 2; part++) {
        filter->drift[part] = share * analysis->drift[part];
        const double complex z = analysis->to_last * (complex_at(analysis->state, part) +
                                                      (1 - share) / 2 * analysis->drift[part]);
        filter->z[part] = analysis->continued ? z + own * (filter->z[part] - z) : z;
    }
    filter->bias_turn = analysis->to_last;
    if (!analysis->continued)
        filter->variance_a = filter->variance_b = filter->covariance = 0;
    if (analysis->blocks > 1) {
        tune(filter, analysis);
        take_microphones(filter, analysis);
    }
}

void state_filter_step(struct state_filter *filter, const struct block *block,
                       double complex rotation)
{
    filter->bias_turn *= rotation;
    for (int part = 0; part < 2; part++)
        filter->z[part] = rotation * filter->z[part] + filter->bias_turn * filter->drift[part];
    if (block->assimilate)
        filter->kernels->correct(filter, block->fit, block->usable);
}
