#include "tools/engine/band_pass.h"

#include <math.h>

enum {
    ORDER = 4,      /* of the Butterworth filter, as in the paper */
    MIN_CYCLES = 3, /* that are repeated past an end */
    MAX_CYCLES = 10
};
static const double PAPER_BAND[2] = {1050, 1150}; /* Hz */
static const double SETTLED = 1e-3;               /* what is left of a transient after a margin */
static const double MAX_MARGIN = 5;               /* s, however narrow a band is asked for */
static const double BETTER_FIT = 0.05;            /* frames by which more cycles must fit better */

static bool set_edges(struct band_pass *band, double low, double high)
{
    if (!butterworth_band_pass(&band->filter, ORDER, low, high, band->rate))
        return false;
    band->edges[0] = low;
    band->edges[1] = high;
    band->margin =
        (size_t)fmin((double)butterworth_memory(&band->filter, SETTLED), MAX_MARGIN * band->rate);
    return true;
}

void band_pass_init(struct band_pass *band, const struct twin_config *config)
{
    *band = (struct band_pass){.rate = config->rate};
    band->fixed = set_edges(band, config->paper.band[0], config->paper.band[1]);
    double scale = fmin(1, config->rate / 4 / PAPER_BAND[1]);
    if (!band->fixed)
        set_edges(band, scale * PAPER_BAND[0], scale * PAPER_BAND[1]);
    band->frequency = (band->edges[0] + band->edges[1]) / 2;
    band_pass_follow(band, config->frequency);
}

void band_pass_follow(struct band_pass *band, double frequency)
{
    if (!(frequency > MIN_FREQUENCY / 2.0 && frequency < band->rate / 2))
        return;
    band->frequency = frequency;
    double low = band->edges[0], high = band->edges[1], centre = (low + high) / 2;
    if (!band->fixed && fabs(frequency - centre) > (high - low) / 4)
        set_edges(band, low * frequency / centre, high * frequency / centre);
}

/* A few cycles that come nearest to a whole number of frames, and are at most `count` of them. */
static size_t repeat_length(const struct band_pass *band, size_t count)
{
    double cycle = band->rate / band->frequency, best = MIN_CYCLES * cycle;
    for (int cycles = MIN_CYCLES + 1; cycles <= MAX_CYCLES; cycles++)
        if (fabs(remainder(cycles * cycle, 1)) < fabs(remainder(best, 1)) - BETTER_FIT)
            best = cycles * cycle;
    return (size_t)fmin(round(best), (double)count);
}

void band_pass_apply(const struct band_pass *band, double *to, const double *frames, size_t count,
                     unsigned width, size_t before, size_t after)
{
    size_t length = count * width, repeat = repeat_length(band, count) * width, invalid = 0;
    for (size_t index = 0; index < length; index++) {
        to[index] = frames[index];
        if (!isfinite(frames[index])) {
            to[index] = index >= repeat ? to[index - repeat] : 0;
            invalid++;
        }
    }
    for (size_t index = length; index < length + after * width; index++)
        to[index] = to[index - repeat];
    double *start = to - before * width;
    for (size_t index = before * width; index-- > 0;)
        start[index] = start[index + repeat];

    butterworth_zero_phase(&band->filter, start, before + count + after, width);
    for (size_t index = 0; invalid && index < length; index++)
        if (!isfinite(frames[index]))
            to[index] = NAN;
}
