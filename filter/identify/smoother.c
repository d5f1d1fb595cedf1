#include "filter/identify/smoother.h"

#include "filter/identify/whittle.h"

#include <assert.h>
#include <complex.h>
#include <kissfft/kiss_fftr.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

static const double CORE_BINS = 3;           /* on each side of a line: the window's own width */
static const double CLEAR = 4;               /* times the floor: a density that needs no model */
static const double NEGLIGIBLE_GAIN = 0.002; /* below it, a bin adds nothing that matters */

enum {
    MEASURED_SEGMENTS = 256, /* at most, spread over the record */
    NEIGHBOURS = 2           /* bins on each side, over which a density is averaged */
};

/* Short-time transforms of a record's live microphones, under a sine window. */
struct segment_transform {
    const struct whole_record *record;
    size_t length, bins;
    kiss_fftr_cfg plan;
    float *window, *samples;
    kiss_fft_cpx *values; /* `bins` for each live microphone */
};

static double complex segment_value(const struct segment_transform *transform, unsigned live,
                                    size_t bin)
{
    kiss_fft_cpx value = transform->values[live * transform->bins + bin];
    return value.r + I * (double)value.i;
}

/* Walks over the whole segments of every stretch, `hop` frames apart. Start from {length, hop}. */
struct segment_walk {
    size_t length, hop;
    size_t index, next; /* of the stretch, and the frame within it */
    const struct record_stretch *stretch;
    size_t start;
};

/* `power` is that of the sine: 2 is Hann's window. False without memory; release it either way. */
static bool segments_init(struct segment_transform *transform, const struct whole_record *record,
                          size_t length, int power)
{
    size_t bins = length / 2 + 1;
    *transform =
        (struct segment_transform){record,
                                   length,
                                   bins,
                                   kiss_fftr_alloc((int)length, 0, NULL, NULL),
                                   calloc(length, sizeof(float)),
                                   calloc(length, sizeof(float)),
                                   calloc(bins * record->live_count, sizeof(kiss_fft_cpx))};
    for (size_t index = 0; transform->window && index < length; index++)
        transform->window[index] = (float)pow(sin(M_PI * (double)index / (double)length), power);
    return transform->plan && transform->window && transform->samples && transform->values;
}

static void segments_release(struct segment_transform *transform)
{
    kiss_fftr_free(transform->plan);
    free(transform->window);
    free(transform->samples);
    free(transform->values);
}

/* Of the segment that begins `start` frames into the stretch. What lies outside it is zero. */
static void segments_transform(struct segment_transform *transform,
                               const struct record_stretch *stretch, ptrdiff_t start)
{
    const struct whole_record *record = transform->record;
    ptrdiff_t first = MAX(-start, 0);
    ptrdiff_t end = MIN((ptrdiff_t)transform->length, (ptrdiff_t)stretch->count - start);
    memset(transform->samples, 0, transform->length * sizeof(float));
    for (unsigned live = 0; live < record->live_count; live++) {
        const float *samples = record->samples[record->live[live]] + stretch->offset;
        double sum = 0;
        for (ptrdiff_t index = first; index < end; index++)
            sum += samples[start + index];
        float mean = (float)(sum / (double)(end - first));
        for (ptrdiff_t index = first; index < end; index++)
            transform->samples[index] = (samples[start + index] - mean) * transform->window[index];
        kiss_fftr(transform->plan, transform->samples, transform->values + live * transform->bins);
    }
}

/* Sets `stretch` and `start`. False after the last. */
static bool segments_next(const struct whole_record *record, struct segment_walk *walk)
{
    for (; walk->index < record->stretch_count; walk->index++) {
        walk->stretch = &record->stretches[walk->index];
        walk->start = walk->next;
        if (walk->start + walk->length <= walk->stretch->count) {
            walk->next += walk->hop;
            return true;
        }
        walk->next -= MIN(walk->next, walk->stretch->count);
        walk->next = walk->hop > walk->length ? walk->next : 0;
    }
    return false;
}

/* One shape of one mode. */
struct wiener_filter {
    const struct surveyed_peak *peak;
    unsigned component;
    struct line_spectrum measured;
    double *gain;
};

struct smoother {
    const struct whole_record *record;
    struct segment_transform transform;
    unsigned count;
    struct wiener_filter filters[MAX_MODES * COMPONENTS];

    kiss_fftr_cfg inverse;
    kiss_fft_cpx *spectra; /* of the result, for each live microphone */
    float *frames;         /* a segment of the result, interleaved */
};

static double complex component_at(const struct smoother *smoother,
                                   const struct wiener_filter *filter, size_t bin)
{
    double complex sum = 0;
    for (unsigned live = 0; live < smoother->record->live_count; live++)
        sum += filter->peak->weights[filter->component][live] *
               segment_value(&smoother->transform, live, bin);
    return sum;
}

/* The density of each filter's input, in no particular unit. */
static void measure(struct smoother *smoother, struct segment_transform *transform)
{
    const struct whole_record *record = smoother->record;
    struct segment_walk walk = {.length = transform->length,
                                .hop =
                                    MAX(transform->length / 2, record->usable / MEASURED_SEGMENTS)};
    while (segments_next(record, &walk)) {
        segments_transform(transform, walk.stretch, (ptrdiff_t)walk.start);
        for (struct wiener_filter *filter = smoother->filters;
             filter < smoother->filters + smoother->count; filter++) {
            filter->measured.weight += 0.5; /* every other bin is independent */
            for (size_t bin = 0; bin < transform->bins; bin++)
                filter->measured.density[bin].s[0] += power_of(component_at(smoother, filter, bin));
        }
    }
}

static double density_near(const struct line_spectrum *measured, size_t bin)
{
    size_t first = bin - MIN(bin, NEIGHBOURS), last = MIN(bin + NEIGHBOURS, measured->bins - 1);
    double sum = 0;
    for (size_t other = first; other <= last; other++)
        sum += measured->density[other].s[0];
    return sum / (double)(last - first + 1);
}

/* Within its band all that stands above the floor is the mode. Outside, only its skirts are. */
static void design(struct wiener_filter *filter)
{
    const struct line_spectrum *measured = &filter->measured;
    struct line_band band = filter->peak->band;
    struct line_fit line = {0};
    band.core = CORE_BINS * measured->resolution;
    bool fitted = whittle_fit(measured, &band, LINE_MEAN, &line);
    if (!fitted)
        line.floor = lesser(density_near(measured, (size_t)(band.low / measured->resolution)),
                            density_near(measured, (size_t)(band.high / measured->resolution)));
    for (size_t bin = 1; bin < measured->bins; bin++) {
        double frequency = (double)bin * measured->resolution,
               density = density_near(measured, bin);
        double centre = fitted ? line.frequency.value : band.centre;
        /* An oscillator's own response, which is a Lorentzian near its peak. */
        double detuning = M_PI * (square(frequency) - square(centre)) / centre;
        double own =
            fitted ? line.forcing / (square(detuning) + square(line.terms.value[TERM_NU])) : 0;
        double gain = own / (own + line.floor);
        if (frequency < band.low || frequency > band.high || band_has_hole(&band, frequency))
            gain = lesser(gain, own / density);
        else if (density > CLEAR * line.floor)
            gain = greater(gain, 1 - line.floor / density);
        filter->gain[bin] = gain > NEGLIGIBLE_GAIN ? gain : 0;
    }
}

/* Adds the transformed segment's modes to `frames`. */
static void add_segment(struct smoother *smoother)
{
    const struct whole_record *record = smoother->record;
    struct segment_transform *transform = &smoother->transform;
    memset(smoother->spectra, 0, record->live_count * transform->bins * sizeof *smoother->spectra);
    for (const struct wiener_filter *filter = smoother->filters;
         filter < smoother->filters + smoother->count; filter++)
        for (size_t bin = 0; bin < transform->bins; bin++) {
            if (filter->gain[bin] == 0)
                continue;
            double complex value =
                filter->gain[bin] / (double)transform->length * component_at(smoother, filter, bin);
            for (unsigned live = 0; live < record->live_count; live++) {
                double complex part = value * filter->peak->shapes[filter->component][live];
                smoother->spectra[live * transform->bins + bin].r += (float)creal(part);
                smoother->spectra[live * transform->bins + bin].i += (float)cimag(part);
            }
        }
    for (unsigned live = 0; live < record->live_count; live++) {
        kiss_fftri(smoother->inverse, smoother->spectra + live * transform->bins,
                   transform->samples);
        for (size_t index = 0; index < transform->length; index++)
            smoother->frames[index * record->microphones + record->live[live]] +=
                transform->samples[index] * transform->window[index];
    }
}

/* Segments overlap by half, under a sine window before and after, which add up to one. */
static bool smooth_stretch(struct smoother *smoother, const struct record_stretch *stretch,
                           const struct identify_sink *sink, struct error *error)
{
    const ptrdiff_t half = (ptrdiff_t)smoother->transform.length / 2,
                    count = (ptrdiff_t)stretch->count;
    const size_t values = (size_t)half * smoother->record->microphones;
    memset(smoother->frames, 0, values * sizeof(float));
    for (ptrdiff_t start = -half; start < count; start += half) {
        memset(smoother->frames + values, 0, values * sizeof(float));
        segments_transform(&smoother->transform, stretch, start);
        add_segment(smoother);
        if (start >= 0 && !sink->write(sink->context, smoother->frames,
                                       (uint64_t)MIN(half, count - start), error))
            return false;
        memcpy(smoother->frames, smoother->frames + values, values * sizeof(float));
    }
    return true;
}

static bool prepare(struct smoother *smoother, size_t length,
                    const struct surveyed_peak *const *modes, unsigned count)
{
    const struct whole_record *record = smoother->record;
    const size_t bins = length / 2 + 1;
    smoother->inverse = kiss_fftr_alloc((int)length, 1, NULL, NULL);
    smoother->spectra = calloc(record->live_count * bins, sizeof *smoother->spectra);
    smoother->frames = calloc(length * record->microphones, sizeof *smoother->frames);
    bool ready = segments_init(&smoother->transform, record, length, 2) && smoother->inverse &&
                 smoother->spectra && smoother->frames;
    for (unsigned mode = 0; mode < count; mode++)
        for (unsigned component = 0; component < modes[mode]->components; component++) {
            assert(smoother->count < MAX_MODES * COMPONENTS);
            struct wiener_filter *filter = &smoother->filters[smoother->count++];
            *filter = (struct wiener_filter){
                modes[mode],
                component,
                {1, bins, 0, record->rate / (double)length, 0, calloc(bins, sizeof(struct stokes))},
                calloc(bins, sizeof(double))};
            ready &= filter->measured.density && filter->gain;
        }
    if (!ready)
        return false;
    measure(smoother, &smoother->transform);
    for (unsigned index = 0; index < smoother->count; index++)
        design(&smoother->filters[index]);
    segments_release(&smoother->transform);
    return segments_init(&smoother->transform, record, length, 1);
}

bool smoother_run(const struct whole_record *record, const struct record_survey *survey,
                  const struct surveyed_peak *const *modes, unsigned count,
                  const struct identify_sink *sink, struct error *error)
{
    struct smoother *smoother = allocate_or_fail(sizeof *smoother, error);
    if (!smoother)
        return false;
    smoother->record = record;
    bool done =
        prepare(smoother, survey->length, modes, count) || error_set(error, "out of memory");
    uint64_t written = 0;
    for (size_t index = 0; done && index < record->stretch_count; index++) {
        const struct record_stretch *stretch = &record->stretches[index];
        done = sink->write(sink->context, NULL, stretch->start - written, error) &&
               smooth_stretch(smoother, stretch, sink, error);
        written = stretch->start + stretch->count;
    }
    done = done && sink->write(sink->context, NULL, record->frames - written, error);

    for (unsigned index = 0; index < smoother->count; index++) {
        free(smoother->filters[index].measured.density);
        free(smoother->filters[index].gain);
    }
    segments_release(&smoother->transform);
    kiss_fftr_free(smoother->inverse);
    free(smoother->spectra);
    free(smoother->frames);
    free(smoother);
    return done;
}
