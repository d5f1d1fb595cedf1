#include "filter/judge/zoom_spectrum.h"

#include "dsp/arithmetic.h"

static const double SLOT = 1.0 / 160; /* s: a little more than the band needs */
static const double RESONATOR = 6;    /* 1/s: the damping of a mode two seconds from the limit */
static const double RECENT_TIME = 1, USUAL_TIME = 10, FOLLOWING_TIME = 3; /* s */
static const double FIRST_TIME = 3;  /* s before anything is usual */
static const double MOST_LEARNT = 2; /* times the usual: a line must not hide itself as it rises */

/* Steady noise reaches it about once in ten minutes. It is higher while the usual is uncertain. */
static const double RISE = 3;
static const double FAR_RISE = 0.6; /* more at the band's edge, where the flank hides least */

/* Of the bins nearby. More is a gust, or a change of the loud mode, which lifts the line as well.
 */
static const double BROAD_RISE = 1.3;

static const double DEEPEST_LULL = 0.5; /* of the usual power: below it, steady noise takes over */

/* Hz. Lower sound is no mode, and folds to the rate of the blocks. */
static const double RUMBLE = 25;

enum {
    FRAME_SLOTS = 10,
    SMOOTHING_BINS = 3, /* on each side: a mode that is plainly damped is about as wide */
    NEARBY_BINS = 12,
};

/* Replaces each value by the mean of those within `reach`. */
static void smooth(double values[ZOOM_BINS], int reach)
{
    double sums[ZOOM_BINS + 1] = {};
    for (int bin = 0; bin < ZOOM_BINS; bin++)
        sums[bin + 1] = sums[bin] + values[bin];
    for (int bin = 0; bin < reach; bin++) {
        const int count = bin + reach + 1;
        values[bin] = sums[count] / count;
        values[ZOOM_BINS - 1 - bin] = (sums[ZOOM_BINS] - sums[ZOOM_BINS - count]) / count;
    }
    for (int bin = reach; bin < ZOOM_BINS - reach; bin++)
        values[bin] = (sums[bin + reach + 1] - sums[bin - reach]) * (1.0 / (2 * reach + 1));
}

/* A block of n cycles lets in up to about 1 / n^2 of it, and a line must rise by RISE. */
static bool may_be_rumble(const struct zoom_spectrum *zoom, const struct zoom_mode *mode, int bin)
{
    const double frequency = zoom_frequency(zoom, bin);
    return fabs(remainder(frequency, 1 / zoom->interval)) < RUMBLE &&
           zoom->level * zoom->recent[bin] * square(frequency * zoom->interval) <
               RISE * mode->rumble;
}

/* Of those that have risen by more than `least`. */
static struct risen_line highest_line(const struct zoom_spectrum *zoom, const double *expected,
                                      const struct zoom_mode *mode, double least)
{
    bool any = false;
    for (int bin = 0; bin < ZOOM_BINS; bin++)
        any |= zoom->recent[bin] > least * expected[bin];
    if (!any)
        return (struct risen_line){};
    double rises[ZOOM_BINS], lower[ZOOM_BINS], nearby[ZOOM_BINS];
    for (int bin = 0; bin < ZOOM_BINS; bin++)
        rises[bin] = lower[bin] = nearby[bin] = zoom->recent[bin] / expected[bin];
    smooth(nearby, NEARBY_BINS);
    smooth(lower, SMOOTHING_BINS);
    /* If the mode itself has risen, so has all its core. */
    const double centre = clamp(mode->frequency - zoom_frequency(zoom, 0), 0, ZOOM_BINS - 1),
                 core_rise = mode->core_rise * greater(lower[lround(centre)], 1);
    struct risen_line highest = {};
    const double inner = 2 * SMOOTHING_BINS + 1, outer = 2 * NEARBY_BINS + 1;
    for (int bin = 0; bin < ZOOM_BINS; bin++) {
        const bool own = fabs(zoom_frequency(zoom, bin) - mode->frequency) <= mode->core;
        const double around = (outer * nearby[bin] - inner * lower[bin]) / (outer - inner),
                     rise =
                         rises[bin] / (clamp(2 * (around - BROAD_RISE) + 1, 1, greater(around, 1)) *
                                       (1 + FAR_RISE * square(2.0 * bin / ZOOM_BINS - 1)) *
                                       (own ? core_rise : 1));
        if (rise > greater(highest.rise, least) && !may_be_rumble(zoom, mode, bin))
            highest = (struct risen_line){rise, zoom_frequency(zoom, bin),
                                          zoom->level * zoom->recent[bin]};
    }
    return highest;
}

static struct risen_line close_frame(struct zoom_spectrum *zoom, const struct zoom_mode *mode)
{
    const double frame = FRAME_SLOTS * SLOT, age = (double)zoom->slots * SLOT;
    const double recent_gain = frame / lesser(age, RECENT_TIME),
                 mean_gain = frame / lesser(age, USUAL_TIME),
                 usual_gain = age < FIRST_TIME ? 1 : 2 * mean_gain;
    double expected[ZOOM_BINS];
    for (int bin = 0; bin < ZOOM_BINS; bin++)
        expected[bin] = zoom->usual[bin];
    smooth(expected, SMOOTHING_BINS);
    double powers[ZOOM_BINS], gust = 0;
    for (int bin = 0; bin < ZOOM_BINS; bin++) {
        powers[bin] = square(zoom->real[0][bin]) + square(zoom->imaginary[0][bin]) +
                      square(zoom->real[1][bin]) + square(zoom->imaginary[1][bin]);
        expected[bin] = greater(expected[bin], zoom->usual[bin] - (BROAD_RISE - 1) * expected[bin]);
        gust += powers[bin] / expected[bin] / ZOOM_BINS;
    }
    /* Gusts and lulls are levelled, or a second would hold fewer values that count. */
    const double weight = age > RECENT_TIME ? 1 / greater(gust, DEEPEST_LULL) : 1;
    zoom->level += recent_gain * (1 / weight - zoom->level);
    double learnt[ZOOM_BINS];
    for (int bin = 0; bin < ZOOM_BINS; bin++) {
        powers[bin] *= weight;
        zoom->recent[bin] += recent_gain * (powers[bin] - zoom->recent[bin]);
        learnt[bin] = lesser(zoom->recent[bin], MOST_LEARNT * expected[bin]);
    }
    const double *taken = age < FIRST_TIME ? powers : learnt;
    for (int bin = 0; bin < ZOOM_BINS; bin++) {
        zoom->mean[bin] += mean_gain * (taken[bin] - zoom->mean[bin]);
        zoom->usual[bin] += usual_gain * (zoom->mean[bin] - zoom->usual[bin]);
    }
    zoom->centre += frame / FOLLOWING_TIME * (mode->frequency - zoom->centre);
    if (age < FIRST_TIME)
        return (struct risen_line){};

    const struct risen_line line =
        highest_line(zoom, expected, mode, RISE * (1 + RECENT_TIME / age));
    for (int bin = 0; line.rise > 0 && bin < ZOOM_BINS; bin++)
        zoom->mean[bin] = zoom->usual[bin] = greater(zoom->recent[bin], zoom->usual[bin]);
    return line;
}

static void close_slot(struct zoom_spectrum *zoom)
{
    for (int part = 0; part < 2; part++) {
        const double complex input = RESONATOR * zoom->slot[part];
        if (input == 0) /* a mode of one component */
            continue;
        const float real = (float)creal(input), imaginary = (float)cimag(input);
        for (int bin = 0; bin < ZOOM_BINS; bin++) {
            const float x = zoom->real[part][bin], y = zoom->imaginary[part][bin];
            zoom->real[part][bin] =
                zoom->cosines[bin] * x - zoom->sines[bin] * y + zoom->attenuations[bin] * real;
            zoom->imaginary[part][bin] =
                zoom->cosines[bin] * y + zoom->sines[bin] * x + zoom->attenuations[bin] * imaginary;
        }
        zoom->slot[part] = 0;
    }
    zoom->slot_time = 0;
    zoom->slots++;
}

void zoom_spectrum_start(struct zoom_spectrum *zoom, double frequency)
{
    *zoom = (struct zoom_spectrum){.carrier.time = -1, .turn = 1};
    for (int bin = 0; bin < ZOOM_BINS; bin++) {
        const double complex pole =
            cexp(SLOT * CMPLX(-RESONATOR, 2 * M_PI * zoom_frequency(zoom, bin)));
        zoom->cosines[bin] = (float)creal(pole);
        zoom->sines[bin] = (float)cimag(pole);
        zoom->attenuations[bin] = 1;
    }
    zoom->centre = frequency;
}

struct risen_line zoom_spectrum_add(struct zoom_spectrum *zoom,
                                    const struct envelope_sample *sample,
                                    const struct zoom_mode *mode)
{
    struct risen_line risen = {};
    if (sample->time < zoom->carrier.time + sample->interval / 2)
        return risen;
    zoom->interval = sample->interval;
    zoom->turn *= conj(carrier_advance(&zoom->carrier, zoom->centre, sample->time));
    for (double left = sample->interval; left > 0;) {
        const double room = SLOT - zoom->slot_time, taken = lesser(left, room);
        for (int part = 0; part < 2; part++)
            zoom->slot[part] += taken * zoom->turn * sample->phasors[part];
        zoom->slot_time += taken;
        left -= taken;
        if (taken < room)
            break;
        close_slot(zoom);
        if (zoom->slots % FRAME_SLOTS == 0)
            risen = close_frame(zoom, mode);
    }
    return risen;
}
