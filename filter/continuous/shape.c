#include "filter/continuous/shape.h"

#include "dsp/arithmetic.h"

#include <math.h>

void shape_init(struct shape *shape, const struct geometry *geometry)
{
    *shape =
        (struct shape){.microphones = geometry->microphones, .modes = geometry->order > 0 ? 2 : 1};
    for (unsigned m = 0; m < shape->microphones; m++) {
        shape->of_a[m] = geometry->cosine[m];
        shape->of_b[m] = geometry->sine[m];
    }
}

void shape_map(const struct shape *shape, struct observations *observations)
{
    observations->count = 2 * shape->microphones;
    for (int state = 0; state < STATES; state++) {
        double unit[STATES] = {0};
        unit[state] = 1;
        for (size_t m = 0; m < shape->microphones; m++) {
            observations->map[state][2 * m] = creal(shape_hear(shape, m, unit));
            observations->map[state][2 * m + 1] = cimag(shape_hear(shape, m, unit));
        }
    }
}

struct projection shape_project(const struct shape *shape, const double *weights)
{
    double aa = 0, ab = 0, bb = 0;
    for (unsigned m = 0; m < shape->microphones; m++) {
        aa += weights[m] * power_of(shape->of_a[m]);
        ab += weights[m] * creal(shape->of_a[m]) * shape->of_b[m];
        bb += weights[m] * square(shape->of_b[m]);
    }
    struct projection projection = {.precision = (aa + bb) / shape->modes};
    if (aa > 0)
        projection.first = 1 / sqrt(aa);
    if (aa * bb > ab * ab) {
        projection.second = 1 / sqrt(bb - ab * ab / aa);
        projection.mixed = -projection.second * ab / aa;
    }
    return projection;
}

void shape_fit(const struct shape *shape, const struct projection *projection,
               const double *weights, const double complex *phasors, double state[STATES])
{
    double complex modal[2];
    shape_whiten(shape, projection, weights, phasors, modal);
    double complex a = projection->first * modal[0] + projection->mixed * modal[1];
    double complex b = projection->second * modal[1];
    state[A_REAL] = creal(a);
    state[A_IMAGINARY] = cimag(a);
    state[B_REAL] = creal(b);
    state[B_IMAGINARY] = cimag(b);
}

void shape_regress(struct shape *shape, const double complex *heard, const double *state,
                   uint32_t usable, double fading)
{
    for (unsigned m = 0; m < shape->microphones; m++) {
        if (!(usable >> m & 1))
            continue;
        /* On the forecast, which shares no noise with this block. */
        double complex expected = shape->modes == 1 ? CMPLX(state[A_REAL], state[A_IMAGINARY])
                                                    : shape_hear(shape, m, state);
        shape->cross[m] += heard[m] * conj(expected) - fading * shape->cross[m];
        shape->power[m] += power_of(expected) - fading * shape->power[m];
    }
}

void shape_set_gains(struct shape *shape, const double complex *gains)
{
    double power = 0;
    double complex overlap = 0;
    for (unsigned m = 0; m < shape->microphones; m++) {
        power += power_of(gains[m]) / shape->microphones;
        overlap += conj(gains[m]) * shape->of_a[m];
    }
    if (!(power > 0) || !isfinite(power))
        return;
    /* A phase common to all would only turn the state, so the nearest to the present is taken. */
    double complex scale = (overlap != 0 ? overlap / sqrt(power_of(overlap)) : 1) / sqrt(power);
    for (unsigned m = 0; m < shape->microphones; m++)
        shape->of_a[m] = scale * gains[m];
}

void shape_adopt_regression(struct shape *shape)
{
    double complex gains[MAX_MICROPHONES];
    for (unsigned m = 0; m < shape->microphones; m++)
        gains[m] = shape->power[m] > 0 ? shape->cross[m] / shape->power[m] : shape->of_a[m];
    shape_set_gains(shape, gains);
}

double complex shape_gain(const struct shape *shape, unsigned m)
{
    if (shape->modes == 1) /* with the first microphone's phase as zero */
        return shape->of_a[m] * cexp(-I * carg(shape->of_a[0]));
    return shape->power[m] > 0 ? shape->cross[m] / shape->power[m] : CMPLX(NAN, NAN);
}
