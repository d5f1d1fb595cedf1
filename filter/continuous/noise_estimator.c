#include "filter/continuous/noise_estimator.h"

#include "dsp/arithmetic.h"
#include "filter/continuous/constants.h"

void noise_estimator_init(struct noise_estimator *noise, unsigned microphones,
                          const double *difference_variance)
{
    *noise = (struct noise_estimator){
        .r_scale = 1, .q_over_r = FIRST_Q_OVER_R, .narrow_power = 1, .wide_power = 1};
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

static void learn(struct noise_estimator *noise, unsigned components, double interval)
{
    double blocks = noise->summed, terms = 2.0 * components * blocks;
    double narrow = noise->narrow_sum / terms * (2 - noise->narrow_gain) / noise->narrow_gain;
    double wide = noise->wide_sum / terms * (2 - noise->wide_gain) / noise->wide_gain;
    noise->narrow_sum = noise->wide_sum = 0;
    noise->summed = 0;
    noise->narrow_power +=
        blocks * WHITENESS_GAIN * (narrow * noise->r_over_s - noise->narrow_power);
    noise->wide_power += blocks * WHITENESS_GAIN * (wide * noise->r_over_s - noise->wide_power);

    noise->age += blocks;
    double step_size = blocks * greater(interval / NOISE_LEARNING_TIME,
                                        lesser(NOISE_FIRST_GAIN, NOISE_START_GAIN / noise->age));
    /*
     * With Q too small the filter lags, which raises the narrow band. The excess is
     * taken against the power expected: against that measured, it would be negative on average.
     */
    double excess = (noise->narrow_power - noise->wide_power) / 2;
    noise->q_over_r *= exp(Q_LEARNING * step_size * clamp(excess, -1, 1));
    noise->r_scale *= 1 + step_size * (lesser(noise->r_over_s * wide, 10) - 1);
    noise->r_scale = clamp(noise->r_scale, MIN_R_SCALE, MAX_R_SCALE);
}

void noise_estimator_update(struct noise_estimator *noise, const struct observation_operator *h,
                            uint32_t usable, double interval)
{
    if (noise->summed > 0)
        learn(noise, h->components, interval);

    double weight = 0, count = 0;
    for (unsigned m = 0; m < h->microphones; m++) {
        /* A change of level, as at ignition, is taken at once. */
        if (noise->recent[m] > NOISE_STEP * noise->difference_variance[m] ||
            noise->recent[m] < 1 / NOISE_STEP * noise->difference_variance[m])
            noise->difference_variance[m] = noise->recent[m];
        noise->weights[m] = usable >> m & 1 ? 1 / noise_variance(noise, m) : 0;
        weight += noise->weights[m];
        count += usable >> m & 1;
    }
    noise->usable = usable;
    noise->whitening = observation_operator_whitening(h, noise->weights);

    /* Bound Q/R below, so that the Kalman gain cannot decay to zero. */
    double typical = count / weight, precision = noise->whitening.precision;
    double least =
        lesser(LEAST_GAIN_SQUARED, square(LEAST_BANDWIDTH * interval)) / (precision * typical);
    noise->q_over_r = clamp(noise->q_over_r, least, MAX_Q_OVER_R);
    noise->forcing = noise->q_over_r * typical;

    double signal = noise->forcing * precision;
    noise->gain = 2 * signal / (signal + sqrt(signal * (signal / 3 + 4)));
    noise->r_over_s = square(noise->gain) / signal;
    noise->wide_gain = lesser(WIDE_BAND * noise->gain, MAX_WIDE_GAIN);
    noise->narrow_gain = noise->wide_gain / NARROW_BANDS;
}

/* The share of its weight that an observation keeps. It falls smoothly, and never to nothing. */
static double robust_weight(double power, double usual)
{
    return power > OUTLIER * usual ? OUTLIER * usual / power : 1;
}

double noise_estimator_weigh(struct noise_estimator *noise, const struct observation_operator *h,
                             const double complex *innovations, double complex rotation,
                             double signal_power, double *weights, double *inlier_fraction)
{
    double powers[MAX_MICROPHONES], total = 0;
    for (unsigned m = 0; m < h->microphones; m++)
        total += powers[m] = power_of(innovations[m]) / 2;
    unsigned others = __builtin_popcount(noise->usable) - 1;
    double per_other = others >= h->components ? 1.0 / others : 0;
    double gain = greater(DIFFERENCE_GAIN, 1 / (noise->age + 1 / RECENT_GAIN));

    for (unsigned m = 0; m < h->microphones; m++) {
        weights[m] = noise->weights[m];
        inlier_fraction[m] = 1;
        if (weights[m] == 0)
            continue;
        double change = power_of(innovations[m] - rotation * noise->previous[m]) / 4;
        noise->previous[m] = innovations[m];

        /*
         * An outlier is sudden, or else one microphone's alone. An onset is neither: it lasts, and
         * the other microphones have it too.
         */
        double usual = noise->difference_variance[m];
        double share = inlier_fraction[m] = robust_weight(lesser(change, powers[m]), usual);
        if (per_other > 0)
            share = lesser(share,
                           square(robust_weight(powers[m], usual + MISCALIBRATION * signal_power +
                                                               (total - powers[m]) * per_other)));
        weights[m] *= share;

        change =
            lesser(change, 2 * OUTLIER * noise->recent[m]) + FINEST * signal_power + LEAST_POWER;
        noise->difference_variance[m] += gain * (change - usual);
        noise->recent[m] += RECENT_GAIN * (change - noise->recent[m]);
    }

    double complex modal[2];
    observation_operator_whiten(h, &noise->whitening, weights, innovations, modal);
    double nis = (power_of(modal[0]) + power_of(modal[1])) * noise->r_over_s / (2 * h->components);
    double limit = nis > OUTLIER ? sqrt(OUTLIER / nis) : 1;
    for (unsigned mode = 0; mode < h->components; mode++) {
        double complex narrow = rotation * noise->narrow[mode], wide = rotation * noise->wide[mode];
        noise->narrow[mode] = narrow += noise->narrow_gain * (limit * modal[mode] - narrow);
        noise->wide[mode] = wide += noise->wide_gain * (limit * modal[mode] - wide);
        noise->narrow_sum += power_of(narrow);
        noise->wide_sum += power_of(wide);
    }
    noise->summed++;
    return nis;
}
