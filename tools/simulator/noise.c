#include "tools/simulator/noise.h"

#include "dsp/butterworth.h"

#include <math.h>
#include <string.h>

/* Matched by eye to the paper's plots. A source with no width is a low-pass. */
static const struct noise_source {
    unsigned order;
    double frequency, width; /* Hz */
    double level;            /* Pa RMS */
} sources[NOISE_SOURCES] = {
    {2, 18000, 0, 55}, {1, 2500, 0, 60},  {1, 1600, 120, 20},
    {1, 2000, 60, 20}, {1, 4400, 20, 20}, {1, 5500, 20, 30},
};

static void fill_quantiles(double *quantiles)
{
    double power = 0;
    for (int index = 0; index < QUANTILES; index++) {
        double value = 0, below = (index + 0.5) / QUANTILES;
        for (int newton = 0; newton < 20; newton++)
            value -= (erfc(-value * M_SQRT1_2) / 2 - below) * sqrt(2 * M_PI * exp(value * value));
        quantiles[index] = value;
        power += value * value / QUANTILES;
    }
    for (int index = 0; index < QUANTILES; index++)
        quantiles[index] /= sqrt(power);
}

/* The variance of the output for white noise of unit variance. */
static double power_gain(const struct biquad *filter)
{
    double b0 = filter->b0, b1 = filter->b1, b2 = filter->b2, a1 = filter->a1, a2 = filter->a2;
    /* The autocorrelation of the poles alone, at lags of 0, 1 and 2 samples. */
    double none = (1 + a2) / ((1 - a2) * (1 + a2 - a1) * (1 + a2 + a1));
    double one = -a1 * none / (1 + a2), two = -a1 * one - a2 * none;
    return (b0 * b0 + b1 * b1 + b2 * b2) * none + 2 * b1 * (b0 + b2) * one + 2 * b0 * b2 * two;
}

/* The source's filter, and the level that is left of it below the card's cut. */
static double design_source(const struct noise_source *source, double rate, double pitch,
                            struct butterworth *filter)
{
    if (source->width == 0) {
        double corner = fmin(source->frequency, CARD_PASSBAND * rate);
        butterworth_low_pass(filter, source->order, corner, rate);
        return source->level * sqrt(corner / source->frequency);
    }
    double low = pitch * (source->frequency - source->width / 2);
    double high = pitch * (source->frequency + source->width / 2);
    if (high > CARD_PASSBAND * rate)
        return 0;
    butterworth_band_pass(filter, source->order, low, high, rate);
    return source->level;
}

void noise_design(struct microphone_noise *noise, double rate, double pitch, double level)
{
    memset(noise, 0, sizeof *noise);
    fill_quantiles(noise->quantiles);
    for (int source = 0; source < NOISE_SOURCES; source++) {
        struct butterworth filter = {0};
        double scale = level * design_source(&sources[source], rate, pitch, &filter);
        if (scale == 0)
            continue;
        const struct biquad *section = filter.sections;
        scale /= sqrt(power_gain(section));
        noise->b0[source] = scale * section->b0;
        noise->b1[source] = scale * section->b1;
        noise->b2[source] = scale * section->b2;
        noise->a1[source] = section->a1;
        noise->a2[source] = section->a2;
    }
}
