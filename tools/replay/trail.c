#include "tools/replay/trail.h"

#include "tools/replay/band.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

const char *const reference_names[] = {"none", "y_filtered", "truth", "band-pass", "auto"};

enum {
    MARGINS_PER_STRETCH = 10, /* so that few frames are filtered twice */
    AMPLE_SAMPLES = 1 << 20   /* unless that takes more than these */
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
    struct band band;
    uint32_t faulty;

    struct feed *feed;
    struct feed_chunk unread;
};

static size_t step_size(unsigned microphones)
{
    return 3 + 4 * (size_t)microphones;
}

struct step stretch_step(const struct stretch *stretch, size_t index)
{
    size_t width = stretch->microphones;
    const double *packed = stretch->packed_steps + index * step_size(width), *p = packed + 3;
    return (struct step){(uint64_t)packed[0], packed[1],     (uint32_t)packed[2], p,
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
    band_init(&trail->band, config);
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
static bool read_reference(struct trail *trail, double *to, uint64_t frames, struct error *error)
{
    struct feed_chunk *unread = &trail->unread;
    while (frames > 0) {
        if (unread->count == 0 && trail->feed && !feed_read(trail->feed, unread, error))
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

/* The reference for all the frames held, or NULL. */
static const double *make_reference(struct trail *trail, bool ended, struct error *error)
{
    size_t width = trail->microphones, count = trail->last - trail->first, before = 0, after = 0;
    if (trail->kind == REFERENCE_BAND_PASS) {
        before = trail->first == trail->begin ? trail->band.margin : 0;
        after = ended ? trail->band.margin : 0;
        trail->reference.length = 0;
    }
    size_t missing = (before + count + after) * width - trail->reference.length;
    double *fresh = store_extend(&trail->reference, missing);
    if (!fresh) {
        error_set(error, "out of memory for the reference");
        return NULL;
    }
    if (trail->kind == REFERENCE_BAND_PASS)
        band_pass(&trail->band, fresh + before * width, trail->raw.values, count, width, before,
                  after);
    else if (!read_reference(trail, fresh, missing / width, error))
        return NULL;
    return trail->reference.values + before * width;
}

/* Hands on the frames up to `end`, and keeps those from `kept`. */
static bool hand_on(struct trail *trail, uint64_t end, uint64_t kept, struct error *error)
{
    size_t width = trail->microphones;
    const double *reference = make_reference(trail, end == trail->last, error);
    if (!reference)
        return false;
    struct stretch stretch = {.microphones = width,
                              .first = trail->first,
                              .begin = trail->begin,
                              .end = end,
                              .last = trail->last,
                              .raw = trail->raw.values,
                              .reference = reference,
                              .steps = trail->steps.length / step_size(width),
                              .packed_steps = trail->steps.values,
                              .band = {trail->band.edges[0], trail->band.edges[1]}};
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

bool trail_finish(struct trail *trail, struct error *error)
{
    return trail->first == trail->last || hand_on(trail, trail->last, trail->last, error);
}

void trail_mark(struct trail *trail, unsigned microphone, bool faulty)
{
    trail->faulty = (trail->faulty & ~(1U << microphone)) | (uint32_t)faulty << microphone;
}

static bool add_step(struct trail *trail, const struct pressure *pressure)
{
    size_t width = trail->microphones;
    double *packed = store_extend(&trail->steps, step_size(width));
    if (!packed)
        return false;
    *packed++ = (double)pressure->frame;
    *packed++ = pressure->frequency;
    *packed++ = trail->kind == REFERENCE_TRUTH ? 0 : trail->faulty;
    const double *parts[] = {pressure->p, pressure->quadrature, pressure->model, pressure->shift};
    for (size_t part = 0; part < sizeof parts / sizeof *parts; part++)
        packed = mempcpy(packed, parts[part], width * sizeof(double));
    band_follow(&trail->band, pressure->frequency);
    return true;
}

bool trail_add(struct trail *trail, const double *frames, uint64_t count,
               const struct pressure *pressure, struct error *error)
{
    if (!frames) {
        if (!trail_finish(trail, error))
            return false;
        trail->first = trail->begin = trail->last += count;
        return read_reference(trail, NULL, count, error);
    }
    double *room = store_extend(&trail->raw, count * trail->microphones);
    if (!room || (pressure && !add_step(trail, pressure)))
        return error_set(error, "out of memory for the reference");
    memcpy(room, frames, count * trail->microphones * sizeof(double));
    trail->last += count;
    size_t margin = trail->band.margin, ready = trail->last - trail->begin;
    if (ready < 2 * margin ||
        (ready < MARGINS_PER_STRETCH * margin && ready * trail->microphones < AMPLE_SAMPLES))
        return true;
    return hand_on(trail, trail->last - margin, trail->last - 2 * margin, error);
}
