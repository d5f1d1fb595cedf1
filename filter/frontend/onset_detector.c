#include "filter/frontend/onset_detector.h"

#include "dsp/arithmetic.h"
#include "dsp/fft4.h"
#include "dsp/simd/isa.h"
#include "dsp/spectrum.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

static const double SEGMENT_TIME = 0.035; /* s, at least: 40 ms at 51.2 kHz */
static const double USUAL_TIME = 10;      /* s: longer than a slow onset takes to reach RISE */

/* Twice running. Noise does that once in e^60, and it marked every onset of the Rijke tube. */
static const double RISE = 30;

/* Against the rise of the bands nearby, which a gust or a change of load lifts as much. */
static const double LOCAL_RISE = 8;
static const double OTHER_ONSETS = 1.0 / 3; /* the share of those bands that may rise too */

/*
 * The mean of two segments, also against the bands nearby, at which an onset is suspected. That is
 * a segment sooner in a fast onset, and at 0.4 of the power in a slow one. Noise: once in e^21.
 */
static const double SUSPECT_RISE = 12;

/* Of the loudest band: below it lie the window's sidelobes and the rounding of floats. */
static const double FAINTEST = 1e-7;

enum {
    FIRST_SEGMENTS = 8, /* before the usual power is known well enough */
    NEAR_BINS = 3,
    FAR_BINS = 16, /* the bands nearby, outside the window's main lobe */
};

struct onset_detector {
    double rate;
    size_t length;
    struct fft4 *fft;
    float4 *segment;
    double *density, *earlier, *usual; /* Pa^2/Hz: of this segment, of the last, and the mean */
    uint64_t next_end;
    double segments;
    struct onset_result result;
};

struct onset_detector *onset_detector_create(const struct twin_config *config)
{
    struct onset_detector *detector = calloc(1, sizeof *detector);
    if (!detector)
        return NULL;
    size_t length = detector->length = spectrum_length_for(SEGMENT_TIME, config->rate);
    detector->rate = config->rate;
    detector->fft = fft4_create(length, 1);
    detector->segment = lanes_allocate(length, sizeof(float4));
    detector->density = lanes_allocate(length / 2, sizeof(double));
    detector->earlier = lanes_allocate(length / 2, sizeof(double));
    detector->usual = lanes_allocate(length / 2, sizeof(double));
    if (detector->fft && detector->segment && detector->density && detector->earlier &&
        detector->usual)
        return detector;
    onset_detector_destroy(detector);
    return NULL;
}

void onset_detector_destroy(struct onset_detector *detector)
{
    if (!detector)
        return;
    fft4_destroy(detector->fft);
    free(detector->segment);
    free(detector->density);
    free(detector->earlier);
    free(detector->usual);
    free(detector);
}

void onset_detector_reset(struct onset_detector *detector)
{
    detector->segments = 0;
}

/* Over the last two segments. */
static double mean_rise(const struct onset_detector *detector, long bin)
{
    return (detector->density[bin] + detector->earlier[bin]) / (2 * detector->usual[bin]);
}

struct surroundings {
    double rise;  /* the mean of the bands nearby */
    double share; /* of them, that have risen by more than a LOCAL_RISE-th as much */
};

static struct surroundings surroundings_of(const struct onset_detector *detector, long bin)
{
    const long last = MIN(bin + FAR_BINS, (long)detector->length / 2 - 1);
    double like = mean_rise(detector, bin) / LOCAL_RISE, sum = 0, risen = 0, count = 0;
    for (long other = MAX(bin - FAR_BINS, 1); other <= last; other++)
        if (labs(other - bin) >= NEAR_BINS) {
            double rise = mean_rise(detector, other);
            sum += rise;
            risen += rise > like;
            count++;
        }
    return (struct surroundings){sum / count, risen / count};
}

static void add_onset(struct onset_detector *detector, long bin, uint64_t end)
{
    const double *density = detector->density + bin;
    double rise = density[0] / detector->usual[bin], mean = mean_rise(detector, bin);
    struct surroundings nearby = surroundings_of(detector, bin);
    bool certain = lesser(density[0], detector->earlier[bin]) > RISE * detector->usual[bin] &&
                   nearby.share < OTHER_ONSETS;
    if (!certain && !(rise > mean && mean > SUSPECT_RISE * nearby.rise))
        return;
    /* Under a Hann window, this is exact for a steady tone. */
    double below = sqrt(density[-1]), above = sqrt(density[1]);
    double place = (double)bin + 2 * (above - below) / (below + 2 * sqrt(density[0]) + above);
    double resolution = detector->rate / (double)detector->length;
    struct onset onset = {.frequency = place * resolution,
                          .width = resolution,
                          .power = (density[-1] + density[0] + density[1]) * resolution,
                          .certain = certain,
                          .rise = rise,
                          .since = end - 2 * detector->length};

    struct onset_result *result = &detector->result;
    if (result->count == MAX_ONSETS && result->onsets[MAX_ONSETS - 1].power >= onset.power)
        return;
    unsigned rank = result->count < MAX_ONSETS ? result->count++ : MAX_ONSETS - 1;
    for (; rank > 0 && result->onsets[rank - 1].power < onset.power; rank--)
        result->onsets[rank] = result->onsets[rank - 1];
    result->onsets[rank] = onset;
}

static void find_onsets(struct onset_detector *detector, uint64_t end)
{
    const double *density = detector->density, *earlier = detector->earlier,
                 *usual = detector->usual;
    const long last = (long)(MAX_FREQUENCY_RATIO * (double)detector->length) + 1;
    long loudest = 1;
    double most = 0, excess = 0; /* the latter is 0 if no bin is suspect, as is usual */
#pragma omp simd reduction(+ : excess)
    for (long bin = 1; bin <= last; bin++)
        excess += greater(density[bin] + earlier[bin] - 2 * SUSPECT_RISE * usual[bin], 0);
    for (long bin = 1; bin <= last; bin++)
        if (__builtin_expect(density[bin] > most, 0))
            most = density[loudest = bin];
    detector->result.loudest_rise = most / usual[loudest];
    for (long bin = 1; excess > 0 && bin <= last; bin++)
        if (mean_rise(detector, bin) > SUSPECT_RISE && density[bin] >= density[bin - 1] &&
            density[bin] > density[bin + 1] && density[bin] > FAINTEST * most)
            add_onset(detector, bin, end);
}

/* It lags by a segment, so that an onset's first does not hide its second. A bang is capped. */
static void update_usual(const struct onset_detector *detector, const double *earlier,
                         double *usual)
{
    double gain =
        greater(1 / detector->segments, (double)detector->length / (detector->rate * USUAL_TIME));
    double cap = detector->segments < FIRST_SEGMENTS ? INFINITY : RISE;
#pragma omp simd
    for (size_t bin = 0; bin < detector->length / 2; bin++) {
        double limit = usual[bin] > 0 ? cap * usual[bin] : INFINITY;
        usual[bin] = (1 - gain) * usual[bin] + gain * lesser(earlier[bin], limit);
    }
}

/* One transform takes four microphones: neighbours, so that no mode has a node at them all. */
static void measure_density(struct onset_detector *detector, const struct frame_history *history,
                            uint32_t audible, const double *offsets)
{
    unsigned first = 0;
    for (unsigned m = 0; m + FFT4_CHANNELS <= MAX(history->width, FFT4_CHANNELS); m++)
        first = __builtin_popcount(audible >> m & 15) > __builtin_popcount(audible >> first & 15)
                    ? m
                    : first;
    struct four_channels channels = {history->width, .chosen = audible >> first & 15};
    memcpy(channels.offsets, offsets + first, sizeof channels.offsets);
    const size_t length = detector->length;
    for (size_t done = 0; done < length; done += history->overhang)
        fft4_convert(detector->fft, &channels,
                     frame_history_at(history, history->end - length + done) + first,
                     MIN(history->overhang, length - done), detector->segment + done);
    fft4_transform(detector->fft, &(struct fft4_segment){detector->segment, length, .scale = 1}, 0);
    fft4_powers(
        detector->fft, 0,
        2 / (detector->rate * HANN_POWER * (double)length * __builtin_popcount(channels.chosen)),
        detector->density);
}

const struct onset_result *onset_detector_push(struct onset_detector *detector,
                                               const struct frame_history *history,
                                               uint32_t audible, const double *offsets)
{
    if (history->end < MAX(detector->next_end, history->lost_until + detector->length) || !audible)
        return NULL;
    detector->next_end = history->end + detector->length;
    double *spare = detector->earlier;
    detector->earlier = detector->density;
    detector->density = spare;
    measure_density(detector, history, audible, offsets);

    detector->result.count = 0;
    detector->result.loudest_rise = 1;
    if (detector->segments >= FIRST_SEGMENTS)
        find_onsets(detector, history->end);
    if (detector->segments > 0)
        update_usual(detector, detector->earlier, detector->usual);
    detector->segments++;
    return &detector->result;
}

void onset_phasors(const struct onset *onset, const struct twin_config *config,
                   const struct frame_history *history, const double *offsets,
                   unsigned segments_ago, double complex phasors[MAX_MICROPHONES])
{
    const uint64_t length = (uint64_t)llround(config->rate / onset->width),
                   end = history->end - segments_ago * length;
    const double complex step = cexp(-2 * M_PI * I * onset->frequency / config->rate),
                         window_step = cexp(2 * M_PI * I / (double)length);
    double complex wave = 1, window = 1;
    for (unsigned m = 0; m < history->width; m++)
        phasors[m] = 0;
    for (uint64_t frame = MAX(end - length, frame_history_start(history)); frame < end;
         frame++, wave *= step, window *= window_step)
        for (unsigned m = 0; m < history->width; m++)
            phasors[m] +=
                (frame_history_at(history, frame)[m] - offsets[m]) * (1 - creal(window)) * wave;
    for (unsigned m = 0; m < history->width; m++)
        phasors[m] /= microphone_response(config, m, onset->frequency);
}
