#include "filter/continuous/noise.h"

#include "dsp/arithmetic.h"

#include <math.h>

static const double LEARNING_TIME = 2; /* s */

/* Per block. */
static const double ROUGHNESS_GAIN = 1.0 / 500, RECENT_GAIN = 1.0 / 24, POWER_GAIN = 1.0 / 50;

/* Power against the usual. Noise passes it once in a thousand blocks. */
static const double OUTLIER = 7;

/* The share of the mode's power by which a healthy microphone may be off. */
static const double MISCALIBRATION = 0.002;

/* Keeps a signal without noise within the precision of the analysis. */
static const double FINEST = 1e-8;

void noise_init(struct noise *noise, unsigned microphones, const double *roughness)
{
    *noise = (struct noise){.factor = 1, .ratio = 0.1, .narrow_power = 1, .wide_power = 1};
    for (unsigned m = 0; m < microphones; m++)
        noise->roughness[m] = noise->recent[m] = roughness[m];
}

void noise_resume(struct noise *noise, unsigned microphones, double forcing,
                  const double *variances)
{
    double weight = 0;
    for (unsigned m = 0; m < microphones; m++)
        weight += 1 / variances[m] / microphones;
    if (isfinite(weight) && forcing > 0)
        noise->ratio = forcing * weight;
}

static void learn(struct noise *noise, unsigned modes, double interval)
{
    double blocks = noise->summed, components = 2.0 * modes * blocks;
    double narrow = noise->narrow_sum / components * (2 - noise->narrow_gain) / noise->narrow_gain;
    double wide = noise->wide_sum / components * (2 - noise->wide_gain) / noise->wide_gain;
    noise->narrow_sum = noise->wide_sum = 0;
    noise->summed = 0;
    noise->narrow_power += blocks * POWER_GAIN * (narrow * noise->share - noise->narrow_power);
    noise->wide_power += blocks * POWER_GAIN * (wide * noise->share - noise->wide_power);

    noise->age += blocks;
    double pace = blocks * greater(interval / LEARNING_TIME, lesser(0.005, 3 / noise->age));
    /*
     * A filter that trusts its model too much lags, and the narrow band shows it. The excess is
     * taken against the power expected: against that measured, it would be negative on average.
     */
    double excess = (noise->narrow_power - noise->wide_power) / 2;
    noise->ratio *= exp(8 * pace * clamp(excess, -1, 1));
    noise->factor *= 1 + pace * (lesser(noise->share * wide, 10) - 1);
    noise->factor = clamp(noise->factor, 1e-3, 100);
}

void noise_settle(struct noise *noise, const struct shape *shape, uint32_t usable, double interval)
{
    if (noise->summed > 0)
        learn(noise, shape->modes, interval);

    double weight = 0, count = 0;
    for (unsigned m = 0; m < shape->microphones; m++) {
        /* A change of level, as at ignition, is taken at once. */
        if (noise->recent[m] > 2.5 * noise->roughness[m] ||
            noise->recent[m] < 0.4 * noise->roughness[m])
            noise->roughness[m] = noise->recent[m];
        noise->weights[m] = usable >> m & 1 ? 1 / noise_variance(noise, m) : 0;
        weight += noise->weights[m];
        count += usable >> m & 1;
    }
    noise->usable = usable;
    noise->projection = shape_project(shape, noise->weights);

    /* Without a floor the filter goes deaf. It keeps a bandwidth of 30 1/s, or a gain of 0.1. */
    double typical = count / weight, precision = noise->projection.precision;
    double least = lesser(0.01, square(30 * interval)) / (precision * typical);
    noise->ratio = clamp(noise->ratio, least, 30);
    noise->forcing = noise->ratio * typical;

    double signal = noise->forcing * precision;
    noise->gain = 2 * signal / (signal + sqrt(signal * (signal / 3 + 4)));
    noise->share = square(noise->gain) / signal;
    noise->wide_gain = lesser(1.5 * noise->gain, 0.6);
    noise->narrow_gain = noise->wide_gain / 3;
}

/* The share of its weight that an observation keeps. It falls smoothly, and never to nothing. */
static double trust(double power, double usual)
{
    return power > OUTLIER * usual ? OUTLIER * usual / power : 1;
}

double noise_weigh(struct noise *noise, const struct shape *shape,
                   const double complex *innovations, double complex rotation, double signal_power,
                   double *weights, double *kept)
{
    double powers[MAX_MICROPHONES], total = 0;
    for (unsigned m = 0; m < shape->microphones; m++)
        total += powers[m] = power_of(innovations[m]) / 2;
    unsigned others = __builtin_popcount(noise->usable) - 1;
    double per_other = others >= shape->modes ? 1.0 / others : 0;
    double gain = greater(ROUGHNESS_GAIN, 1 / (noise->age + 1 / RECENT_GAIN));

    for (unsigned m = 0; m < shape->microphones; m++) {
        weights[m] = noise->weights[m];
        kept[m] = 1;
        if (weights[m] == 0)
            continue;
        double change = power_of(innovations[m] - rotation * noise->previous[m]) / 4;
        noise->previous[m] = innovations[m];

        /*
         * An outlier is sudden, or else one microphone's alone. An onset is neither: it lasts, and
         * the others hear it too.
         */
        double usual = noise->roughness[m];
        double share = kept[m] = trust(lesser(change, powers[m]), usual);
        if (per_other > 0)
            share = lesser(share, square(trust(powers[m], usual + MISCALIBRATION * signal_power +
                                                              (total - powers[m]) * per_other)));
        weights[m] *= share;

        change = lesser(change, 2 * OUTLIER * noise->recent[m]) + FINEST * signal_power + 1e-60;
        noise->roughness[m] += gain * (change - usual);
        noise->recent[m] += RECENT_GAIN * (change - noise->recent[m]);
    }

    double complex modal[2];
    shape_whiten(shape, &noise->projection, weights, innovations, modal);
    double surprise = (power_of(modal[0]) + power_of(modal[1])) * noise->share / (2 * shape->modes);
    double limit = surprise > OUTLIER ? sqrt(OUTLIER / surprise) : 1;
    for (unsigned mode = 0; mode < shape->modes; mode++) {
        double complex narrow = rotation * noise->narrow[mode], wide = rotation * noise->wide[mode];
        noise->narrow[mode] = narrow += noise->narrow_gain * (limit * modal[mode] - narrow);
        noise->wide[mode] = wide += noise->wide_gain * (limit * modal[mode] - wide);
        noise->narrow_sum += power_of(narrow);
        noise->wide_sum += power_of(wide);
    }
    noise->summed++;
    return surprise;
}
