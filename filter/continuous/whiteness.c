#include "filter/continuous/whiteness.h"

#include "dsp/arithmetic.h"
#include "filter/continuous/constants.h"
#include "filter/model/saturation.h"
#include "filter/rules.h"

#include <stddef.h>

void whiteness_tune(struct whiteness *whiteness, double closed_loop, double damping, double colour,
                    double interval)
{
    /* The narrow band lies between the mode's and the filter's, and within the forcing's. */
    double open_loop = exp(-damping * interval), positive = greater(closed_loop, 0);
    double least =
        NARROW_BAND_FLOOR / (1 + RULE(narrow_forcing) * square(greater(colour, 0) / COLOURED));
    double narrow =
        greater(exp(-NARROW_BAND * (damping + least) * interval), sqrt(open_loop * positive));
    whiteness->poles[BAND_NARROW] = greater(lesser(narrow, open_loop), closed_loop);
    whiteness->poles[BAND_MIDDLE] =
        whiteness->poles[BAND_NARROW] * square(whiteness->poles[BAND_NARROW]);

    double narrow_width = (1 - whiteness->poles[BAND_NARROW]) / (1 + whiteness->poles[BAND_NARROW]),
           filter_width = (1 - closed_loop) / (1 + closed_loop);
    whiteness->narrow_share = narrow_width / greater(filter_width - narrow_width, narrow_width);
    whiteness->open_loop = open_loop;
    whiteness->interval = interval;
    whiteness->gain = 1 - closed_loop / open_loop;
    whiteness->poles[BAND_FILTER] = closed_loop;
    whiteness->poles[BAND_WIDE] = square(square(positive));
}

static double real_product(const double complex left[2], const double complex right[2])
{
    return creal(left[0]) * creal(right[0]) + cimag(left[0]) * cimag(right[0]) +
           creal(left[1]) * creal(right[1]) + cimag(left[1]) * cimag(right[1]);
}

/* Its real part is a change of amplitude and its imaginary part one of phase, times A. */
static double complex along(const double complex z[2], const double complex change[2])
{
    return conj(z[0]) * change[0] + conj(z[1]) * change[1];
}

/* The slope of dz/dt by kappa, along `direction`. */
static double kappa_slope(const double complex z[2], const double complex direction[2])
{
    double complex squares = z[0] * z[0] + z[1] * z[1];
    return -ENVELOPE_SATURATION *
           (2 * real_product(z, z) * real_product(z, direction) +
            creal(conj(squares) * (z[0] * direction[0] + z[1] * direction[1])));
}

/*
 * A wandering frequency correlates the innovations of the phase alone, which the parameters never
 * took in. So the score across the state should be that along it. Their difference is noisy, and
 * is averaged. It is not seen where the filter's band is as narrow as the narrow one.
 */
static void exclude_wander(struct whiteness *whiteness, const double complex z[2],
                           const double complex u[2], const struct modal_innovation *innovation)
{
    double power = real_product(z, z) + LEAST_POWER;
    double excess = -creal(along(z, u) * along(z, innovation->weighted)) / power;
    whiteness->age += whiteness->interval;
    double time = lesser(whiteness->age + WANDER_SCORE_TIME / 2, WANDER_SCORE_TIME);
    whiteness->wander_score +=
        whiteness->interval / time *
        ((1 - whiteness->narrow_share) * innovation->weight * excess - whiteness->wander_score);
    whiteness->nu_score -= whiteness->wander_score;
    whiteness->kappa_score -= whiteness->wander_score * kappa_slope(z, z) / power;
}

double whiteness_add(struct whiteness *whiteness, const struct modal_innovation *innovation,
                     const double state[STATES], unsigned components, double complex rotation)
{
    double complex(*past)[2] = whiteness->past;
    const double complex *weighted = innovation->weighted;
    const double complex z[2] = {complex_at(state, 0), complex_at(state, 1)};
    double densities[BANDS];
    for (int band = 0; band < BANDS; band++) {
        for (int part = 0; part < 2; part++)
            past[band][part] *= whiteness->poles[band] * rotation;
        densities[band] = innovation->nis + real_product(past[band], weighted) / components;
        whiteness->sums[band] += densities[band];
    }

    /* The slopes of the envelope equations by the parameters, at z less those at z without u. */
    const double memory = 1 / (1 - whiteness->poles[BAND_FILTER]), weight = innovation->weight;
    const double complex u[2] = {past[BAND_NARROW][0] - past[BAND_FILTER][0],
                                 past[BAND_NARROW][1] - past[BAND_FILTER][1]};
    const double complex earlier[2] = {z[0] - u[0] / memory, z[1] - u[1] / memory};
    whiteness->nu_score = weight * real_product(u, weighted);
    whiteness->asymmetry_scores[0] =
        weight / 2 * (conj(u[0]) * weighted[0] - conj(u[1]) * weighted[1]);
    whiteness->asymmetry_scores[1] =
        weight / 2 * (conj(u[1]) * weighted[0] + conj(u[0]) * weighted[1]);
    whiteness->kappa_score =
        weight * memory * (kappa_slope(z, weighted) - kappa_slope(earlier, weighted));
    if (RULE(wander_score))
        exclude_wander(whiteness, z, u, innovation);

    whiteness->phase_excess -= 2 * creal(along(z, past[BAND_NARROW]) * along(z, weighted));
    for (size_t part = 0; part < 2; part++) {
        whiteness->instrument[2 * part] =
            state[2 * part] - whiteness->gain * creal(past[BAND_NARROW][part]);
        whiteness->instrument[2 * part + 1] =
            state[2 * part + 1] - whiteness->gain * cimag(past[BAND_NARROW][part]);
    }
    whiteness->power += state_power(state);

    for (int band = 0; band < BANDS; band++)
        for (int part = 0; part < 2; part++)
            past[band][part] += innovation->value[part];
    whiteness->blocks++;
    return densities[BAND_FILTER] +
           whiteness->narrow_share * (densities[BAND_FILTER] - densities[BAND_NARROW]);
}

void whiteness_clear_sums(struct whiteness *whiteness)
{
    for (int band = 0; band < BANDS; band++)
        whiteness->sums[band] = 0;
    whiteness->phase_excess = whiteness->power = whiteness->blocks = 0;
}

/* For an ARMA(1, 1) model's pole a, when its zero p is not known. */
double whiteness_variance_factor(const struct whiteness *whiteness)
{
    double a = whiteness->open_loop, p = whiteness->poles[BAND_NARROW];
    return a > p ? lesser((1 - a * p) / (a - p), MAX_VARIANCE_FACTOR) : MAX_VARIANCE_FACTOR;
}
