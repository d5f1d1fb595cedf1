#include "tools/replay/trail.h"

#include "dsp/butterworth.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

const char *const reference_names[] = {"none", "y_filtered", "truth", "band-pass", "auto"};

static const double PAPER_BAND[2] = {1050, 1150}; /* Hz */
static const double SETTLED = 1e-3;               /* what is left of a transient after a margin */
enum {
    MARGINS_PER_STRETCH = 8,
    AMPLE_SAMPLES = 1 << 20
};

struct store {
    double *values;
    size_t length, capacity;
};

struct trail {
    unsigned microphones;
    double rate;
    enum reference_kind kind;
    void (*receive)(void *receiver, const struct stretch *stretch);
    void *receiver;

    uint64_t first, begin, last; /* the frames held, and the first not yet handed on */
    struct store raw, reference, steps;
    size_t margin, span; /* frames of context, and of a stretch's own */

    bool band_is_fixed;
    double band[2];
    struct butterworth filter;

    struct feed *feed;
    struct feed_chunk unread;
};

static size_t step_size(unsigned microphones)
{
    return 2 + 4 * (size_t)microphones;
}

struct step stretch_step(const struct stretch *stretch, size_t index)
{
    size_t width = stretch->microphones;
    const double *packed = stretch->packed_steps + index * step_size(width), *p = packed + 2;
    return (struct step){(uint64_t)packed[0], packed[1],     p,
                         p + width,           p + 2 * width, p + 3 * width};
}

/* Room for `count` more values at the end, or NULL. */
static double *store_extend(struct store *store, size_t count)
{
    if (store->length + count > store->capacity || !store->values) {
        size_t capacity = (store->length + count) * 5 / 4 + 1;
        double *values = reallocarray(store->values, capacity, sizeof *values);
        if (!values)
            return NULL;
        store->values = values;
        store->capacity = capacity;
    }
    store->length += count;
    return store->values + store->length - count;
}

static void store_drop(struct store *store, size_t count)
{
    store->length -= count;
    if (store->length)
        memmove(store->values, store->values + count, store->length * sizeof(double));
}

static bool set_band(struct trail *trail, double low, double high)
{
    if (!butterworth_band_pass(&trail->filter, REFERENCE_ORDER, low, high, trail->rate))
        return false;
    trail->band[0] = low;
    trail->band[1] = high;
    trail->margin = butterworth_memory(&trail->filter, SETTLED);
    size_t ample = AMPLE_SAMPLES / trail->microphones, wanted = MARGINS_PER_STRETCH * trail->margin;
    trail->span = wanted < ample ? wanted : ample > trail->margin ? ample : trail->margin;
    return true;
}

/* The band stays put while the frequency is in its middle half, and else is centred on it. */
static void follow(struct trail *trail, double frequency)
{
    double centre = (trail->band[0] + trail->band[1]) / 2, width = trail->band[1] - trail->band[0];
    if (!trail->band_is_fixed && fabs(frequency - centre) > width / 4 &&
        frequency > MIN_FREQUENCY / 2.0)
        set_band(trail, trail->band[0] * frequency / centre, trail->band[1] * frequency / centre);
}

struct trail *trail_create(const struct twin_config *config, enum reference_kind kind,
                           struct feed *reference,
                           void (*receive)(void *receiver, const struct stretch *stretch),
                           void *receiver)
{
    struct trail *trail = malloc(sizeof *trail);
    if (!trail)
        return NULL;
    *trail = (struct trail){.microphones = config->microphones,
                            .rate = config->rate,
                            .kind = kind,
                            .receive = receive,
                            .receiver = receiver,
                            .feed = reference};
    trail->band_is_fixed = set_band(trail, config->paper.band[0], config->paper.band[1]);
    if (!trail->band_is_fixed) {
        double scale = fmin(1, config->rate / 4 / PAPER_BAND[1]);
        set_band(trail, scale * PAPER_BAND[0], scale * PAPER_BAND[1]);
        follow(trail, config->frequency);
    }
    return trail;
}

void trail_destroy(struct trail *trail)
{
    if (!trail)
        return;
    free(trail->raw.values);
    free(trail->reference.values);
    free(trail->steps.values);
    free(trail);
}

/* The next frames of the reference's file, NaN where it has none. `to` is NULL to pass them by. */
static bool read_reference(struct trail *trail, double *to, uint64_t frames,
                           struct problem *problem)
{
    struct feed_chunk *unread = &trail->unread;
    while (frames > 0) {
        if (unread->count == 0 && trail->feed && !feed_read(trail->feed, unread, problem))
            return false;
        if (unread->count == 0)
            *unread = (struct feed_chunk){NULL, UINT64_MAX};
        uint64_t taken = frames < unread->count ? frames : unread->count;
        size_t samples = taken * trail->microphones;
        for (size_t index = 0; to && index < samples; index++)
            *to++ = unread->frames ? unread->frames[index] : NAN;
        if (unread->frames)
            unread->frames += samples;
        unread->count -= taken;
        frames -= taken;
    }
    return true;
}

/* One NaN would spoil the whole band-pass, so the sample before stands in for it. */
static void band_pass(struct trail *trail)
{
    const double *raw = trail->raw.values;
    double *reference = trail->reference.values;
    size_t length = trail->raw.length, width = trail->microphones, invalid = 0;
    for (size_t index = 0; index < length; index++) {
        reference[index] = raw[index];
        if (!isfinite(raw[index])) {
            reference[index] = index < width ? 0 : reference[index - width];
            invalid++;
        }
    }
    butterworth_zero_phase(&trail->filter, reference, length / width, width);
    for (size_t index = 0; invalid && index < length; index++)
        if (!isfinite(raw[index]))
            reference[index] = NAN;
}

/* Hands on the frames up to `end`, and keeps those from `kept`. */
static bool hand_on(struct trail *trail, uint64_t end, uint64_t kept, struct problem *problem)
{
    size_t width = trail->microphones, missing = trail->raw.length - trail->reference.length;
    double *fresh = store_extend(&trail->reference, missing);
    if (!fresh)
        return problem_set(problem, "out of memory for the reference");
    if (trail->kind == REFERENCE_BAND_PASS)
        band_pass(trail);
    else if (!read_reference(trail, fresh, missing / width, problem))
        return false;

    struct stretch stretch = {.microphones = width,
                              .first = trail->first,
                              .begin = trail->begin,
                              .end = end,
                              .last = trail->last,
                              .raw = trail->raw.values,
                              .reference = trail->reference.values,
                              .steps = trail->steps.length / step_size(width),
                              .packed_steps = trail->steps.values,
                              .band = {trail->band[0], trail->band[1]}};
    if (stretch.begin < stretch.end)
        trail->receive(trail->receiver, &stretch);

    size_t past = stretch.steps;
    while (past > 0 && stretch_step(&stretch, past - 1).frame >= kept)
        past--;
    store_drop(&trail->steps, past * step_size(width));
    store_drop(&trail->raw, (kept - trail->first) * width);
    store_drop(&trail->reference, (kept - trail->first) * width);
    trail->first = kept;
    trail->begin = end;
    return true;
}

bool trail_finish(struct trail *trail, struct problem *problem)
{
    return trail->first == trail->last || hand_on(trail, trail->last, trail->last, problem);
}

static bool add_step(struct trail *trail, const struct pressure *pressure)
{
    size_t width = trail->microphones;
    double *packed = store_extend(&trail->steps, step_size(width));
    if (!packed)
        return false;
    *packed++ = (double)pressure->frame;
    *packed++ = pressure->frequency;
    const double *parts[] = {pressure->p, pressure->quadrature, pressure->model, pressure->shift};
    for (size_t part = 0; part < sizeof parts / sizeof *parts; part++)
        packed = mempcpy(packed, parts[part], width * sizeof(double));
    follow(trail, pressure->frequency);
    return true;
}

bool trail_add(struct trail *trail, const double *frames, uint64_t count,
               const struct pressure *pressure, struct problem *problem)
{
    if (!frames) {
        if (!trail_finish(trail, problem))
            return false;
        trail->first = trail->begin = trail->last += count;
        return read_reference(trail, NULL, count, problem);
    }
    double *room = store_extend(&trail->raw, count * trail->microphones);
    if (!room || (pressure && !add_step(trail, pressure)))
        return problem_set(problem, "out of memory for the reference");
    memcpy(room, frames, count * trail->microphones * sizeof(double));
    trail->last += count;
    if (trail->last - trail->begin < trail->span + trail->margin)
        return true;
    uint64_t end = trail->last - trail->margin;
    return hand_on(trail, end, end - trail->margin, problem);
}
