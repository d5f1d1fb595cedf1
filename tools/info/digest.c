#include "tools/info/digest.h"

#include "tools/progress.h"

#include <math.h>
#include <stdlib.h>

enum {
    SHORTEST_SEGMENT = 256,
    LONGEST_SEGMENT = 1 << 18,
    MOST_SEGMENTS = 128, /* spread over the whole of a longer recording */
};

static const double segment_seconds = 0.5, near_full_scale = 0.9999;

/* The two highest values, with how often each came. */
struct extreme {
    double value, second;
    uint64_t count, second_count, held;
};

struct tally {
    double origin, sum, squares, previous; /* sums about the origin lose no digits to an offset */
    uint64_t count, full;
    struct extreme top, bottom;
};

struct listener {
    const struct channel_map *heard;
    struct spectrum *spectrum;
    double *samples; /* one segment of each channel */
    size_t length, filled;
    unsigned segments;
};

static void note_extreme(struct extreme *extreme, double value, bool repeated)
{
    if (value > extreme->value) {
        *extreme = (struct extreme){value, extreme->value, 1, extreme->count, 0};
    } else if (value == extreme->value) {
        extreme->count++;
        extreme->held += repeated;
    } else {
        extreme->second_count = value == extreme->second ? extreme->second_count + 1 : 1;
        extreme->second = value;
    }
}

static void add_samples(struct tally *tally, const double *samples, size_t count, size_t stride)
{
    for (size_t i = 0; i < count; i++) {
        double value = samples[i * stride];
        if (!isfinite(value))
            continue;
        if (tally->count++ == 0) {
            tally->origin = value;
            tally->top = tally->bottom = (struct extreme){.value = -INFINITY, .second = -INFINITY};
        }
        tally->sum += value - tally->origin;
        tally->squares += (value - tally->origin) * (value - tally->origin);
        tally->full += fabs(value) >= near_full_scale;
        if (value >= tally->top.second)
            note_extreme(&tally->top, value, value == tally->previous);
        if (-value >= tally->bottom.second)
            note_extreme(&tally->bottom, -value, value == tally->previous);
        tally->previous = value;
    }
}

/* A free signal reaches its extreme about as often as the level next to it, or less. */
static uint64_t piled_up(const struct extreme *extreme)
{
    bool piled = extreme->count >= 8 && extreme->held >= 2 && extreme->second_count > 0 &&
                 extreme->count > 6 * extreme->second_count;
    return piled ? extreme->count : 0;
}

static struct level level_of(const struct tally *tally, uint64_t frames, bool full_scale)
{
    if (tally->count == 0)
        return (struct level){NAN, NAN, NAN, NAN, NAN, frames, 0};
    double shift = tally->sum / (double)tally->count;
    struct level level = {.mean = tally->origin + shift,
                          .deviation =
                              sqrt(fmax(0, tally->squares / (double)tally->count - shift * shift)),
                          .least = -tally->bottom.value,
                          .most = tally->top.value,
                          .missing = frames - tally->count,
                          .clipped = piled_up(&tally->top) + piled_up(&tally->bottom)};
    level.rms = hypot(level.mean, level.deviation);
    if (full_scale && tally->full > level.clipped)
        level.clipped = tally->full;
    return level;
}

static void add_segment(struct listener *listener, const double *from)
{
    for (unsigned i = 0; i < listener->heard->microphones; i++)
        spectrum_add(listener->spectrum, from + i * listener->length, 1);
    listener->segments++;
}

static void hear(struct listener *listener, const double *frames, size_t count, unsigned width,
                 double progress)
{
    for (const double *frame = frames; frame < frames + count * width; frame += width) {
        if (listener->filled == 0 && listener->segments > progress * MOST_SEGMENTS)
            return;
        for (unsigned i = 0; i < listener->heard->microphones; i++) {
            double value = frame[listener->heard->channels[i]];
            double *slot = listener->samples + i * listener->length + listener->filled;
            *slot = fabs(value) < 1e15 ? value : listener->filled ? slot[-1] : 0;
        }
        if (++listener->filled == listener->length) {
            add_segment(listener, listener->samples);
            listener->filled = 0;
        }
    }
}

static void find_tones(struct listener *listener, struct digest *digest)
{
    if (listener->segments == 0 && listener->filled >= SHORTEST_SEGMENT) {
        size_t length = listener->length;
        while (length > listener->filled)
            length /= 2;
        spectrum_destroy(listener->spectrum);
        if ((listener->spectrum = spectrum_create(length, digest->rate)))
            add_segment(listener, listener->samples);
    }
    if (listener->segments == 0)
        return;
    double lowest = 4 * spectrum_resolution(listener->spectrum);
    unsigned count = tones_find(listener->spectrum, listener->segments, lowest, 0.48 * digest->rate,
                                digest->tones);
    for (unsigned i = 0; i < count && digest->tone_count < LISTED_TONES; i++)
        if (digest->tones[i].certain && isfinite(digest->tones[i].power))
            digest->tones[digest->tone_count++] = digest->tones[i];
}

static bool read_all(struct digest *digest, struct feed *feed, struct listener *listener,
                     struct error *error)
{
    const struct recording *recording = feed_recording(feed);
    struct tally tallies[MAX_CHANNELS] = {0};
    struct feed_chunk chunk;
    do {
        if (!feed_read(feed, &chunk, error))
            return false;
        progress_show("reading", feed_progress(feed));
        if (!chunk.frames) {
            digest->gaps += chunk.count > 0;
            digest->lost += chunk.count;
            continue;
        }
        digest->frames += chunk.count;
        for (unsigned i = 0; i < recording->channels; i++)
            add_samples(&tallies[i], chunk.frames + i, chunk.count, recording->channels);
        if (listener->spectrum)
            hear(listener, chunk.frames, chunk.count, recording->channels, feed_progress(feed));
    } while (chunk.count > 0);

    for (unsigned i = 0; i < recording->channels; i++)
        digest->levels[i] = level_of(&tallies[i], digest->frames, recording->full_scale);
    find_tones(listener, digest);
    return true;
}

bool digest_read(struct digest *digest, struct feed *feed, double rate,
                 const struct channel_map *heard, struct error *error)
{
    *digest = (struct digest){.rate = rate};
    struct listener listener = {.heard = heard};
    if (rate > 0) {
        listener.length = spectrum_length_for(
            fmin(fmax(segment_seconds * rate, SHORTEST_SEGMENT), LONGEST_SEGMENT), 1);
        listener.spectrum = spectrum_create(listener.length, rate);
        listener.samples = calloc(listener.length * heard->microphones, sizeof(double));
    }
    bool read = rate > 0 && (!listener.spectrum || !listener.samples)
                    ? error_set(error, "out of memory")
                    : read_all(digest, feed, &listener, error);
    progress_clear();
    if (listener.spectrum)
        spectrum_destroy(listener.spectrum);
    free(listener.samples);
    return read;
}
