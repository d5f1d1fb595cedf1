#include "filter/identify/amplitude_scales.h"

#include "filter/identify/band_filter.h"

#include <stdlib.h>

static const double SHORTEST_STEP = 2e-3; /* s: it follows a decay of 500 1/s */
/* s: over longer, a frequency that is 20 Hz off would lose a fifth of the amplitude. */
static const double LONGEST_COHERENT_STEP = 0.0125;
static const double ROUNDING = 1e-6;     /* of the amplitude: the least noise, from floats */
static const double LEAST_FORCED = 0.05; /* of the roughness: less is lost in its own error */

enum {
    FEWEST_STEP_FRAMES = 8, /* in a step, so that it holds whole periods closely enough */
    FEWEST_SAMPLES = 8,     /* in a scale, to tell its noise */
    GUST_SAMPLES = 20,      /* at least, so that the bend at a switch is under a quarter of them */
    MOST_GUST_SAMPLES = 2048,
    FREQUENCY_POINTS = 64
};

/* A share of the squares of normal numbers of unit variance, and the value that they lie below. */
struct quantile {
    double share, square;
};
static const struct quantile MEDIAN = {0.5, 0.455}, UPPER_QUARTILE = {0.75, 1.323};

typedef float complex envelope_pair[COMPONENTS];

static double turn_of(const struct whole_record *record, const struct surveyed_peak *peak)
{
    return 2 * M_PI * peak->band.centre / record->rate;
}

static void describe(struct amplitude_sample *sample, const envelope_pair z)
{
    struct stokes state = stokes_of(z[0], z[1]);
    sample->amplitude = (float)sqrt(state.s[0]);
    sample->standing = (float)(1 - square(state.s[3] / (state.s[0] + 1e-300)));
}

static void add_end(struct amplitude_scale *scale)
{
    double time = scale->count ? scale->samples[scale->count - 1].time : -INFINITY;
    scale->samples[scale->count++] = (struct amplitude_sample){time, NAN, NAN};
}

static void demodulate(const struct whole_record *record, const struct surveyed_peak *peak,
                       const struct band_filter *filter, size_t decimation,
                       struct amplitude_scale *scale, envelope_pair *z)
{
    const double complex step = cexp(-I * turn_of(record, peak) * (double)decimation);
    for (size_t index = 0; index < record->stretch_count; index++) {
        const struct record_stretch *stretch = &record->stretches[index];
        double complex carrier = 1, value[COMPONENTS];
        for (size_t at = 0; at + filter->length <= stretch->count; at += decimation) {
            band_filter_project(filter, record, peak, stretch->offset + at, value);
            for (int component = 0; component < COMPONENTS; component++)
                z[scale->count][component] = (float complex)(carrier * value[component]);
            struct amplitude_sample *sample = &scale->samples[scale->count];
            sample->time = record_time(record, (double)(stretch->start + at) + filter->middle);
            describe(sample, z[scale->count++]);
            carrier *= step;
        }
        add_end(scale);
    }
}

/* The weights 1, 2, 1 turn a triangle into one twice as long. `z` is halved in place, or NULL. */
static void halve(const struct amplitude_scale *fine, struct amplitude_scale *coarse,
                  envelope_pair *z)
{
    for (size_t at = 0; at < fine->count; at += 2) {
        const struct amplitude_sample *three = &fine->samples[at];
        size_t left = 0; /* of this stretch, up to three */
        while (left < 3 && !isnan(three[left].amplitude))
            left++;
        if (left < 3) {
            add_end(coarse);
            at += left - 1;
            continue;
        }
        struct amplitude_sample *sample = &coarse->samples[coarse->count];
        *sample = three[1];
        sample->amplitude = (three[0].amplitude + 2 * three[1].amplitude + three[2].amplitude) / 4;
        for (int part = 0; z && part < COMPONENTS; part++)
            z[coarse->count][part] = (z[at][part] + 2 * z[at + 1][part] + z[at + 2][part]) / 4;
        if (z)
            describe(sample, z[coarse->count]);
        coarse->count++;
    }
}

/* Hoare's selection, which reorders the values. */
static double quantile_of(double *values, size_t count, double share)
{
    const ptrdiff_t middle = (ptrdiff_t)(share * (double)count);
    for (ptrdiff_t low = 0, high = (ptrdiff_t)count - 1; low < high;) {
        double pivot = values[middle];
        ptrdiff_t left = low, right = high;
        while (left <= right) {
            while (values[left] < pivot)
                left++;
            while (values[right] > pivot)
                right--;
            if (left <= right) {
                double swapped = values[left];
                values[left++] = values[right];
                values[right--] = swapped;
            }
        }
        low = right < middle ? left : low;
        high = middle < left ? right : high;
    }
    return values[middle];
}

/*
 * The variance of the second differences, or NaN if there are too few. They are geometric, so that
 * an exponential has none, and a quantile is taken, so that a switch does not count.
 */
static double roughness_of(const struct amplitude_sample *samples, size_t length,
                           struct quantile quantile, double *scratch)
{
    size_t count = 0;
    for (const struct amplitude_sample *at = samples + 1; at + 1 < samples + length; at++) {
        double bend = at->amplitude - sqrt((double)at[-1].amplitude * at[1].amplitude);
        if (isfinite(bend))
            scratch[count++] = 4 * square(bend) + square(ROUNDING * at->amplitude) + 1e-100;
    }
    return count < FEWEST_SAMPLES ? NAN
                                  : quantile_of(scratch, count, quantile.share) / quantile.square;
}

/* A roughness is 2/3 of the diffusion in a step, plus 4 times the noise, which goes as 1 / step. */
static void split_roughness(struct amplitude_scales *scales)
{
    for (unsigned index = 0; index < scales->count; index++) {
        double own = scales->each[index].roughness;
        double forced = index > 0           ? (4 * own - 2 * scales->each[index - 1].roughness) / 3
                        : scales->count > 1 ? (2 * scales->each[1].roughness - own) / 3
                                            : own;
        forced = clamp(forced, LEAST_FORCED * own, own);
        scales->each[index].diffusion = 1.5 * forced / scales->each[index].step;
        scales->each[index].noise = (own - forced) / 4;
    }
}

static bool add_scales(struct amplitude_scales *scales, envelope_pair *z, double *scratch)
{
    for (struct amplitude_scale *scale = scales->each;
         !isnan(scale->roughness = roughness_of(scale->samples, scale->count, MEDIAN, scratch)) &&
         ++scales->count < MAX_SCALES;
         scale++) {
        scale[1].step = 2 * scale->step;
        if (!(scale[1].samples = calloc(scale->count + 1, sizeof *scale->samples)))
            return false;
        bool coherent = scale[1].step <= LONGEST_COHERENT_STEP;
        halve(scale, scale + 1, coherent ? z : NULL);
        scales->coherent += coherent;
    }
    if (scales->coherent >= scales->count && scales->count > 0)
        scales->coherent = scales->count - 1;
    split_roughness(scales);
    return true;
}

bool amplitude_scales_measure(const struct whole_record *record, const struct surveyed_peak *peak,
                              struct amplitude_scales *scales)
{
    double period = record->rate / peak->band.centre;
    double periods = ceil(greater(SHORTEST_STEP * record->rate, FEWEST_STEP_FRAMES) / period);
    size_t decimation = (size_t)round(periods * period);
    size_t room = record->usable / decimation + record->stretch_count + 1;
    *scales = (struct amplitude_scales){.components = peak->components};
    struct amplitude_scale *finest = scales->each;
    finest->step = (double)decimation / record->rate;
    finest->samples = calloc(room, sizeof *finest->samples);

    struct band_filter filter = {};
    envelope_pair *z = calloc(room, sizeof *z);
    double *scratch = calloc(room, sizeof *scratch);
    bool done = finest->samples && z && scratch &&
                band_filter_triangle(&filter, decimation, turn_of(record, peak));
    if (done)
        demodulate(record, peak, &filter, decimation, finest, z);
    done = done && add_scales(scales, z, scratch);
    free(filter.real);
    free(scratch);
    free(z);
    return done;
}

void amplitude_scales_release(struct amplitude_scales *scales)
{
    for (int index = 0; index < MAX_SCALES; index++)
        free(scales->each[index].samples);
}

double amplitude_scale_gust(const struct amplitude_scale *scale, double start, double until)
{
    const struct amplitude_sample *first = scale->samples, *end = first + scale->count;
    for (size_t leap = scale->count; leap > 0; leap /= 2)
        while (leap <= (size_t)(end - first) && first[leap - 1].time < start)
            first += leap;
    size_t count = 0;
    while (first + count < end && first[count].time <= until)
        count++;
    for (; count < GUST_SAMPLES && count < scale->count; count++)
        first -= first > scale->samples && (count % 2 || first + count == end);
    if (count > MOST_GUST_SAMPLES)
        count = MOST_GUST_SAMPLES;
    double scratch[MOST_GUST_SAMPLES];
    return greater(roughness_of(first, count, UPPER_QUARTILE, scratch) / scale->roughness, 1);
}

/* The phase advances from one frame to the next, so no frequency is aliased. */
double amplitude_scales_frequency(const struct whole_record *record,
                                  const struct surveyed_peak *peak, double step, double start,
                                  double until)
{
    struct band_filter filter;
    if (!band_filter_triangle(&filter, (size_t)round(step * record->rate), turn_of(record, peak)))
        return NAN;
    const struct record_stretch *stretch = record->stretches;
    while (stretch + 1 < record->stretches + record->stretch_count &&
           record_time(record, (double)stretch[1].start) <= start)
        stretch++;
    double complex advance = 0, now[COMPONENTS], next[COMPONENTS];
    for (int point = 0; point < FREQUENCY_POINTS && stretch->count > filter.length; point++) {
        double time = start + (until - start) * (point + 0.5) / FREQUENCY_POINTS;
        double frame = (time - record_time(record, (double)stretch->start)) * record->rate;
        size_t at = stretch->offset + (size_t)clamp(frame - filter.middle, 0,
                                                    (double)(stretch->count - filter.length - 1));
        band_filter_project(&filter, record, peak, at, now);
        band_filter_project(&filter, record, peak, at + 1, next);
        advance += next[0] * conj(now[0]) + next[1] * conj(now[1]);
    }
    free(filter.real);
    return carg(advance) * record->rate / (2 * M_PI);
}
