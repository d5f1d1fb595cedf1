#include "filter/continuous/noise_estimator.h"

#include "dsp/arithmetic.h"
#include "filter/continuous/constants.h"
#include "filter/rules.h"

void noise_estimator_init(struct noise_estimator *noise, unsigned microphones,
                          const double *difference_variance)
{
    *noise = (struct noise_estimator){.r_scale = 1,
                                      .stretch = 1,
                                      .q_over_r = FIRST_Q_OVER_R,
                                      .wander = 1,
                                      .recent_density = 1,
                                      .narrow_density = 1,
                                      .wide_density = 1,
                                      .usual_density = 1};
    for (unsigned m = 0; m < microphones; m++)
        noise->difference_variance[m] = noise->recent[m] = difference_variance[m];
}

void noise_estimator_resume(struct noise_estimator *noise, unsigned microphones, double forcing,
                            const double *variances)
{
    double weight = 0;
    for (unsigned m = 0; m < microphones; m++)
        weight += 1 / variances[m] / microphones;
    if (isfinite(weight) && forcing > 0)
        noise->q_over_r = forcing * weight;
}

static void learn(struct noise_estimator *noise, const struct mode_dynamics *mode)
{
    struct whiteness *whiteness = &noise->whiteness;
    const double blocks = whiteness->blocks, interval = mode->interval;
    double narrow = whiteness->sums[BAND_NARROW] / blocks,
           wide = whiteness->sums[BAND_WIDE] / blocks;
    double gain = lesser(blocks * greater(WHITENESS_GAIN, interval / WHITENESS_TIME), 1);
    noise->narrow_density += gain * (narrow - noise->narrow_density);
    noise->wide_density += gain * (wide - noise->wide_density);
    noise->phase_excess +=
        gain * (whiteness->phase_excess / (whiteness->power + LEAST_POWER) - noise->phase_excess);

    noise->age += blocks;
    double step_size =
        lesser(blocks * greater(interval / NOISE_LEARNING_TIME,
                                lesser(NOISE_FIRST_GAIN, NOISE_START_GAIN / noise->age)),
               MAX_NOISE_STEP);
    /* With Q too small the filter lags, which raises the narrow band. */
    noise->q_over_r *= exp(Q_LEARNING * step_size *
                           clamp((noise->narrow_density - noise->wide_density) / 2, -1, 1));
    noise->r_scale = clamp(noise->r_scale * (1 + step_size * (clamp(wide, -3, 10) - 1)),
                           MIN_R_SCALE, MAX_R_SCALE);

    double visible = 1 + WANDER_VISIBILITY * square(mode->power * interval / (2 * noise->forcing));
    noise->wander *=
        exp(WANDER_LEARNING * step_size * (clamp(noise->phase_excess, -1, 1) - WANDER_MARGIN));
    noise->wander = RULE(wander) ? clamp(noise->wander, 1, lesser(visible, MAX_WANDER)) : 1;

    double colour = clamp(narrow - whiteness->sums[BAND_MIDDLE] / blocks, -5, 5) /
                    greater(noise->wide_density, 1);
    if (!mode->rising)
        noise->colour += step_size * (colour - noise->colour);
    noise->usual_density += step_size * (lesser(narrow, 4) - noise->usual_density);
    whiteness_clear_sums(whiteness);
}

struct steady_filter {
    double closed_loop, r_over_s;
};

/*
 * For the forcing q R and the mode's pole a, from the densities of y[k] - a y[k-1] at 0 and pi. See
 * renkf_kernels.c.
 */
static struct steady_filter steady_filter_of(double q, double a)
{
    const double r = 1 + q / 12, low = sqrt(q * square(1 + a) / 4 + r * square(1 - a)),
                 high = sqrt(q * square(1 - a) / 4 + r * square(1 + a));
    return (struct steady_filter){(high - low) / (high + low), 4 / square(low + high)};
}

static void tune_filter(struct noise_estimator *noise, const struct mode_dynamics *mode)
{
    const double q = noise->forcing * noise->whitening.precision;
    const struct steady_filter steady = steady_filter_of(q, exp(-mode->damping * mode->interval));
    const double closed_loop = steady.closed_loop;
    noise->r_over_s = steady.r_over_s;
    noise->recent_gain = lesser(mode->interval / RECENT_TIME, (1 - closed_loop) / RECENT_SAMPLES);
    double gain =
        noise->bandwidth > 0 ? lesser(SLOW_UPDATE_BLOCKS * mode->interval / LEVEL_TIME, 1) : 1;
    noise->bandwidth += gain * (sqrt(q) / mode->interval - noise->bandwidth);
    whiteness_tune(&noise->whiteness, closed_loop, mode->damping, noise->colour, mode->interval);
}

/*
 * A change of a microphone's noise is taken at once. The forcing changes with it, as at
 * ignition, unless the change is mostly away from the tone: that would pass for damping. Rises and
 * falls are treated alike, since clipping only the rises would bias the forcing low under gusts.
 */
static void take_noise_step(struct noise_estimator *noise, unsigned m, unsigned microphones)
{
    double step = noise->recent[m] / noise->difference_variance[m];
    if (!RULE(noise_step) || (step < NOISE_STEP && step > 1 / NOISE_STEP))
        return;
    noise->difference_variance[m] = noise->recent[m];
    if ((step > 1) == (noise->wide_density > noise->narrow_density))
        noise->q_over_r *= pow(step, -1.0 / microphones);
}

void noise_estimator_update(struct noise_estimator *noise, const struct observation_operator *h,
                            uint32_t usable, const struct mode_dynamics *mode)
{
    if (noise->whiteness.blocks > 0)
        learn(noise, mode);

    double weight = 0, count = 0;
    for (unsigned m = 0; m < h->microphones; m++) {
        take_noise_step(noise, m, h->microphones);
        noise->weights[m] = usable >> m & 1 ? 1 / noise_variance(noise, m) : 0;
        weight += noise->weights[m];
        count += usable >> m & 1;
    }
    noise->usable = usable;
    noise->whitening = observation_operator_whitening(h, noise->weights);

    /* Bound Q/R below, so that the Kalman gain cannot decay to zero. */
    double typical = count / weight;
    double least = lesser(LEAST_GAIN_SQUARED, square(LEAST_BANDWIDTH * mode->interval)) /
                   (noise->whitening.precision * typical);
    noise->q_over_r = clamp(noise->q_over_r, least, MAX_Q_OVER_R * square(noise->stretch));
    noise->forcing = noise->q_over_r * typical;
    tune_filter(noise, mode);
}

void noise_estimator_rescale(struct noise_estimator *noise, const struct observation_operator *h,
                             double ratio, const struct mode_dynamics *mode)
{
    /* A difference variance is R, and the microphone's share of what the mode's innovation adds. */
    const double share = lesser((double)h->components / __builtin_popcount(noise->usable), 1),
                 q = square(ratio) * noise->forcing * noise->whitening.precision,
                 r_over_s = steady_filter_of(q, exp(-mode->damping * mode->interval)).r_over_s,
                 growth =
                     (1 + share * (1 / r_over_s - 1)) / (1 + share * (1 / noise->r_over_s - 1));
    for (unsigned m = 0; m < h->microphones; m++) {
        noise->difference_variance[m] *= growth / ratio;
        noise->recent[m] *= growth / ratio;
    }
    noise->r_scale /= growth;
    noise->q_over_r *= square(ratio);
    noise->stretch *= ratio;
    noise_estimator_update(noise, h, noise->usable, mode);
}

double noise_estimator_slow_variance(const struct noise_estimator *noise)
{
    double gust = 1 + GUST_VARIANCE * greater(noise->recent_density - GUST_DENSITY, 0);
    return gust * greater(noise->usual_density, 1) / noise->r_over_s;
}

double noise_estimator_weigh(struct noise_estimator *noise, const struct observation_operator *h,
                             const double complex *innovations, double complex rotation,
                             const double *state, double *weights, double *inlier_fraction)
{
    double powers[MAX_MICROPHONES], total = 0, signal_power = state_power(state);
    for (unsigned m = 0; m < h->microphones; m++)
        total += powers[m] = power_of(innovations[m]) / 2;
    unsigned others = __builtin_popcount(noise->usable) - 1;
    double per_other = others >= h->components ? 1.0 / others : 0;
    double kept = 0; /* the mean share of their weights */
    double gain = greater(DIFFERENCE_GAIN, 1 / (noise->age + 1 / RECENT_GAIN));

    for (unsigned m = 0; m < h->microphones; m++) {
        weights[m] = noise->weights[m];
        inlier_fraction[m] = 1;
        if (weights[m] == 0)
            continue;
        double change = power_of(innovations[m] - rotation * noise->previous[m]) / 4;
        const double before = power_of(noise->previous[m]) / 2;
        noise->previous[m] = innovations[m];

        /*
         * An outlier is sudden, or else one microphone's alone. An onset or a jump of the phase is
         * neither: it lasts, and the other microphones have it too.
         */
        double usual = noise->difference_variance[m];
        double share = inlier_fraction[m] =
            robust_weight(lesser(change, powers[m]), greater(usual, before));
        if (per_other > 0)
            share = lesser(share,
                           square(robust_weight(powers[m], usual + MISCALIBRATION * signal_power +
                                                               (total - powers[m]) * per_other)));
        /* That is the share of 1/S. Where R is a small part of S, 1/R must fall further. */
        share /= share + (1 - share) / lesser(noise->r_scale, 1);
        weights[m] *= share;
        kept += share / (others + 1);

        change =
            lesser(change, 2 * OUTLIER * noise->recent[m]) + FINEST * signal_power + LEAST_POWER;
        noise->difference_variance[m] += gain * (change - usual);
        noise->recent[m] += RECENT_GAIN * (change - noise->recent[m]);
    }

    /* Less weight is a larger R, which is then more of S. */
    const double r_over_s = noise->r_over_s / (noise->r_over_s + kept * (1 - noise->r_over_s));
    struct modal_innovation modal;
    observation_operator_solve(h, &noise->whitening, weights, innovations, modal.weighted,
                               modal.value);
    double nis =
        creal(conj(modal.value[0]) * modal.weighted[0] + conj(modal.value[1]) * modal.weighted[1]) *
        r_over_s / (2 * h->components);
    double limit = nis > NIS_GATE ? sqrt(NIS_GATE / nis) : 1;
    modal.nis = lesser(nis, NIS_GATE);
    modal.weight = nis > NIS_GATE ? 1 / (1 + nis - NIS_GATE) : 1;
    for (int part = 0; part < 2; part++) {
        modal.value[part] *= limit;
        modal.weighted[part] *= limit * r_over_s;
    }
    double density = whiteness_add(&noise->whiteness, &modal, state, h->components, rotation);
    noise->recent_density += noise->recent_gain * (density - noise->recent_density);
    return nis;
}
