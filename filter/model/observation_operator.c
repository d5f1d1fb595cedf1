#include "filter/model/observation_operator.h"

void observation_operator_init(struct observation_operator *h, const struct geometry *geometry,
                               const double complex *gains)
{
    *h = (struct observation_operator){.microphones = geometry->microphones,
                                       .components = geometry->order > 0 ? 2 : 1};
    for (unsigned m = 0; m < h->microphones; m++) {
        double complex gain = gains && h->components > 1 ? gains[m] : 1;
        h->of_a[m] = gain * geometry->cosine[m];
        h->of_b[m] = gain * geometry->sine[m];
    }
}

void observation_operator_matrix(const struct observation_operator *h,
                                 double matrix[STATES][MAX_OBSERVATIONS])
{
    for (int state = 0; state < STATES; state++) {
        double unit[STATES] = {0};
        unit[state] = 1;
        for (size_t m = 0; m < h->microphones; m++) {
            matrix[state][2 * m] = creal(observation_operator_apply(h, m, unit));
            matrix[state][2 * m + 1] = cimag(observation_operator_apply(h, m, unit));
        }
    }
}

struct whitening observation_operator_whitening(const struct observation_operator *h,
                                                const double *weights)
{
    double aa = 0, ab = 0, bb = 0;
    for (unsigned m = 0; m < h->microphones; m++) {
        aa += weights[m] * power_of(h->of_a[m]);
        ab += weights[m] * creal(conj(h->of_a[m]) * h->of_b[m]);
        bb += weights[m] * power_of(h->of_b[m]);
    }
    struct whitening whitening = {.precision = (aa + bb) / h->components};
    if (aa > 0)
        whitening.first = 1 / sqrt(aa);
    if (aa * bb > ab * ab) {
        whitening.second = 1 / sqrt(bb - ab * ab / aa);
        whitening.mixed = -whitening.second * ab / aa;
    }
    return whitening;
}

void observation_operator_invert(const struct observation_operator *h,
                                 const struct whitening *whitening, const double *weights,
                                 const double complex *phasors, double state[STATES])
{
    double complex weighted[2], fitted[2];
    observation_operator_solve(h, whitening, weights, phasors, weighted, fitted);
    double complex a = fitted[0], b = fitted[1];
    state[A_REAL] = creal(a);
    state[A_IMAGINARY] = cimag(a);
    state[B_REAL] = creal(b);
    state[B_IMAGINARY] = cimag(b);
}

void observation_operator_regress(struct observation_operator *h, const double complex *observed,
                                  const double *state, uint32_t usable, double fading)
{
    for (unsigned m = 0; m < h->microphones; m++) {
        if (!(usable >> m & 1))
            continue;
        /* On the forecast, which shares no noise with this block. */
        double complex predicted = h->components == 1 ? CMPLX(state[A_REAL], state[A_IMAGINARY])
                                                      : observation_operator_apply(h, m, state);
        h->cross[m] += observed[m] * conj(predicted) - fading * h->cross[m];
        h->power[m] += power_of(predicted) - fading * h->power[m];
    }
}

void observation_operator_set_gains(struct observation_operator *h, const double complex *gains)
{
    double power = 0;
    double complex overlap = 0;
    for (unsigned m = 0; m < h->microphones; m++) {
        power += power_of(gains[m]) / h->microphones;
        overlap += conj(gains[m]) * h->of_a[m];
    }
    if (!(power > 0) || !isfinite(power))
        return;
    /* A phase common to all would only turn the state, so the nearest to the present is taken. */
    double complex scale = (overlap != 0 ? overlap / sqrt(power_of(overlap)) : 1) / sqrt(power);
    for (unsigned m = 0; m < h->microphones; m++)
        h->of_a[m] = scale * gains[m];
}

void observation_operator_adopt_gains(struct observation_operator *h)
{
    double complex gains[MAX_MICROPHONES];
    for (unsigned m = 0; m < h->microphones; m++)
        gains[m] = h->power[m] > 0 ? h->cross[m] / h->power[m] : h->of_a[m];
    observation_operator_set_gains(h, gains);
}

double complex observation_operator_gain(const struct observation_operator *h, unsigned m)
{
    if (h->components == 1) /* with the first microphone's phase as zero */
        return h->of_a[m] * cexp(-I * carg(h->of_a[0]));
    return h->power[m] > 0 ? h->cross[m] / h->power[m] : CMPLX(NAN, NAN);
}

void observation_operator_trust_gains(struct observation_operator *h, double power)
{
    for (unsigned m = 0; m < h->microphones; m++) {
        h->cross[m] = power * h->of_a[m];
        h->power[m] = power;
    }
}
