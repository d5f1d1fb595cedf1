#include "tools/commands/info/scan.h"

#include "dsp/clipping.h"
#include "tools/cli/progress.h"

#include <math.h>
#include <stdlib.h>

enum {
    MIN_SEGMENT = 256,
    MAX_SEGMENT = 1 << 18,
    MAX_SEGMENTS = 128, /* spread over the whole of a longer recording */
};

static const double SEGMENT_SECONDS = 0.5;    /* for bins of 2 Hz */
static const double NEAR_FULL_SCALE = 0.9999; /* within three steps of a 16-bit converter */
static const double MAX_SAMPLE = 1e15;        /* a larger one would overflow the FFT's floats */
static const double HIGHEST_TONE = 0.48;      /* of the rate: just under the Nyquist frequency */

struct channel_sums {
    double origin, sum, squares; /* sums about the origin lose no digits to an offset */
    uint64_t count, full;
    struct clip_counter extremes;
};

struct tone_finder {
    const struct channel_map *microphones;
    struct spectrum *spectrum;
    double *samples; /* one segment of each channel */
    size_t length, filled;
    unsigned segments;
};

static void add_samples(struct channel_sums *sums, const double *samples, size_t count,
                        size_t stride)
{
    for (size_t i = 0; i < count; i++) {
        double value = samples[i * stride];
        if (!isfinite(value))
            continue;
        if (sums->count++ == 0) {
            sums->origin = value;
            sums->extremes = NO_SAMPLES;
        }
        sums->sum += value - sums->origin;
        sums->squares += (value - sums->origin) * (value - sums->origin);
        sums->full += fabs(value) >= NEAR_FULL_SCALE;
        clip_counter_add(&sums->extremes, value);
    }
}

static struct channel_level level_of(const struct channel_sums *sums, uint64_t frames,
                                     bool full_scale)
{
    if (sums->count == 0)
        return (struct channel_level){NAN, NAN, NAN, NAN, NAN, frames, 0};
    double shift = sums->sum / (double)sums->count;
    struct channel_level level = {
        .mean = sums->origin + shift,
        .deviation = sqrt(fmax(0, sums->squares / (double)sums->count - shift * shift)),
        .least = -sums->extremes.bottom.value,
        .most = sums->extremes.top.value,
        .missing = frames - sums->count,
        .clipped = clip_counter_clipped(&sums->extremes)};
    level.rms = hypot(level.mean, level.deviation);
    if (full_scale && sums->full > level.clipped)
        level.clipped = sums->full;
    return level;
}

static void add_segment(struct tone_finder *finder, const double *from)
{
    for (unsigned i = 0; i < finder->microphones->microphones; i++)
        spectrum_add(finder->spectrum, from + i * finder->length, 1);
    finder->segments++;
}

static void add_frames(struct tone_finder *finder, const double *frames, size_t count,
                       unsigned width, double progress)
{
    for (const double *frame = frames; frame < frames + count * width; frame += width) {
        if (finder->filled == 0 && finder->segments > progress * MAX_SEGMENTS)
            return;
        for (unsigned i = 0; i < finder->microphones->microphones; i++) {
            double value = frame[finder->microphones->channels[i]];
            double *slot = finder->samples + i * finder->length + finder->filled;
            *slot = fabs(value) < MAX_SAMPLE ? value : finder->filled ? slot[-1] : 0;
        }
        if (++finder->filled == finder->length) {
            add_segment(finder, finder->samples);
            finder->filled = 0;
        }
    }
}

static void find_tones(struct tone_finder *finder, struct scan *scan)
{
    if (finder->segments == 0 && finder->filled >= MIN_SEGMENT) {
        size_t length = finder->length;
        while (length > finder->filled)
            length /= 2;
        spectrum_destroy(finder->spectrum);
        if ((finder->spectrum = spectrum_create(length, scan->rate)))
            add_segment(finder, finder->samples);
    }
    if (finder->segments == 0)
        return;
    double lowest = 4 * spectrum_resolution(finder->spectrum);
    unsigned count = tones_find(finder->spectrum, finder->segments, lowest,
                                HIGHEST_TONE * scan->rate, scan->tones);
    for (unsigned i = 0; i < count && scan->tone_count < LISTED_TONES; i++)
        if (scan->tones[i].certain && isfinite(scan->tones[i].power))
            scan->tones[scan->tone_count++] = scan->tones[i];
}

static bool read_all(struct scan *scan, struct calibrated_reader *input, struct tone_finder *finder,
                     struct error *error)
{
    const struct recording *recording = calibrated_recording(input);
    struct channel_sums sums[MAX_CHANNELS] = {0};
    struct recording_chunk chunk;
    do {
        if (!calibrated_read(input, &chunk, error))
            return false;
        progress_show("reading", calibrated_progress(input));
        if (!chunk.frames) {
            scan->gaps += chunk.count > 0;
            scan->lost += chunk.count;
            continue;
        }
        scan->frames += chunk.count;
        for (unsigned i = 0; i < recording->channels; i++)
            add_samples(&sums[i], chunk.frames + i, chunk.count, recording->channels);
        if (finder->spectrum)
            add_frames(finder, chunk.frames, chunk.count, recording->channels,
                       calibrated_progress(input));
    } while (chunk.count > 0);

    for (unsigned i = 0; i < recording->channels; i++)
        scan->levels[i] = level_of(&sums[i], scan->frames, recording->full_scale);
    find_tones(finder, scan);
    return true;
}

bool scan_recording(struct scan *scan, struct calibrated_reader *input, double rate,
                    const struct channel_map *microphones, struct error *error)
{
    *scan = (struct scan){.rate = rate};
    struct tone_finder finder = {.microphones = microphones};
    if (rate > 0) {
        finder.length =
            spectrum_length_for(fmin(fmax(SEGMENT_SECONDS * rate, MIN_SEGMENT), MAX_SEGMENT), 1);
        finder.spectrum = spectrum_create(finder.length, rate);
        finder.samples = calloc(finder.length * microphones->microphones, sizeof(double));
    }
    bool read = rate > 0 && (!finder.spectrum || !finder.samples)
                    ? error_set(error, "out of memory")
                    : read_all(scan, input, &finder, error);
    progress_clear();
    if (finder.spectrum)
        spectrum_destroy(finder.spectrum);
    free(finder.samples);
    return read;
}
