#include "tools/engine/delay_buffer.h"

#include "tools/engine/band_pass.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

const char *const reference_names[] = {"none", "y_filtered", "truth", "band-pass", "auto"};

enum {
    MARGINS_PER_SEGMENT = 10, /* so that few frames are filtered twice */
    SEGMENT_SAMPLES = 1 << 20 /* ends a segment early, to bound the memory */
};

struct double_array {
    double *values;
    size_t length, capacity;
};

struct delay_buffer {
    unsigned microphones;
    double rate;
    enum reference_kind kind;
    void (*receive)(void *receiver, const struct replay_segment *segment);
    void *receiver;

    uint64_t first, begin, last; /* the frames held, and the first not yet emitted */
    struct double_array raw, reference, steps;
    struct band_pass band;
    uint32_t faulty;

    struct calibrated_reader *input;
    struct recording_chunk unread;
};

static size_t step_size(unsigned microphones)
{
    return 3 + 4 * (size_t)microphones;
}

struct replay_step segment_step(const struct replay_segment *segment, size_t index)
{
    size_t width = segment->microphones;
    const double *packed = segment->packed_steps + index * step_size(width), *p = packed + 3;
    return (struct replay_step){(uint64_t)packed[0], packed[1],     (uint32_t)packed[2], p,
                                p + width,           p + 2 * width, p + 3 * width};
}

/* Room for `count` more values at the end, or NULL. */
static double *array_extend(struct double_array *array, size_t count)
{
    if (array->length + count > array->capacity || !array->values) {
        size_t capacity = (array->length + count) * 5 / 4 + 1;
        double *values = reallocarray(array->values, capacity, sizeof *values);
        if (!values)
            return NULL;
        array->values = values;
        array->capacity = capacity;
    }
    array->length += count;
    return array->values + array->length - count;
}

static void array_drop(struct double_array *array, size_t count)
{
    array->length -= count;
    if (array->length)
        memmove(array->values, array->values + count, array->length * sizeof(double));
}

struct delay_buffer *delay_buffer_create(
    const struct twin_config *config, enum reference_kind kind, struct calibrated_reader *reference,
    void (*receive)(void *receiver, const struct replay_segment *segment), void *receiver)
{
    struct delay_buffer *buffer = malloc(sizeof *buffer);
    if (!buffer)
        return NULL;
    *buffer = (struct delay_buffer){.microphones = config->microphones,
                                    .rate = config->rate,
                                    .kind = kind,
                                    .receive = receive,
                                    .receiver = receiver,
                                    .input = reference};
    band_pass_init(&buffer->band, config);
    return buffer;
}

void delay_buffer_destroy(struct delay_buffer *buffer)
{
    if (!buffer)
        return;
    free(buffer->raw.values);
    free(buffer->reference.values);
    free(buffer->steps.values);
    free(buffer);
}

/* The next frames of the reference's file, NaN where it has none. `to` is NULL to skip them. */
static bool read_reference(struct delay_buffer *buffer, double *to, uint64_t frames,
                           struct error *error)
{
    struct recording_chunk *unread = &buffer->unread;
    while (frames > 0) {
        if (unread->count == 0 && buffer->input && !calibrated_read(buffer->input, unread, error))
            return false;
        if (unread->count == 0)
            *unread = (struct recording_chunk){NULL, UINT64_MAX};
        uint64_t taken = MIN(frames, unread->count);
        size_t samples = taken * buffer->microphones;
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
static const double *make_reference(struct delay_buffer *buffer, bool ended, struct error *error)
{
    size_t width = buffer->microphones, count = buffer->last - buffer->first, before = 0, after = 0;
    if (buffer->kind == REFERENCE_BAND_PASS) {
        before = buffer->first == buffer->begin ? buffer->band.margin : 0;
        after = ended ? buffer->band.margin : 0;
        buffer->reference.length = 0;
    }
    size_t missing = (before + count + after) * width - buffer->reference.length;
    double *fresh = array_extend(&buffer->reference, missing);
    if (!fresh) {
        error_set(error, "out of memory for the reference");
        return NULL;
    }
    if (buffer->kind == REFERENCE_BAND_PASS)
        band_pass_apply(&buffer->band, fresh + before * width, buffer->raw.values, count, width,
                        before, after);
    else if (!read_reference(buffer, fresh, missing / width, error))
        return NULL;
    return buffer->reference.values + before * width;
}

/* Emits the frames up to `end`, and keeps those from `kept`. */
static bool emit_segment(struct delay_buffer *buffer, uint64_t end, uint64_t kept,
                         struct error *error)
{
    size_t width = buffer->microphones;
    const double *reference = make_reference(buffer, end == buffer->last, error);
    if (!reference)
        return false;
    struct replay_segment segment = {.microphones = width,
                                     .first = buffer->first,
                                     .begin = buffer->begin,
                                     .end = end,
                                     .last = buffer->last,
                                     .raw = buffer->raw.values,
                                     .reference = reference,
                                     .steps = buffer->steps.length / step_size(width),
                                     .packed_steps = buffer->steps.values,
                                     .band = {buffer->band.edges[0], buffer->band.edges[1]}};
    if (segment.begin < segment.end)
        buffer->receive(buffer->receiver, &segment);

    size_t past = segment.steps;
    while (past > 0 && segment_step(&segment, past - 1).frame >= kept)
        past--;
    array_drop(&buffer->steps, past * step_size(width));
    array_drop(&buffer->raw, (kept - buffer->first) * width);
    array_drop(&buffer->reference, (kept - buffer->first) * width);
    buffer->first = kept;
    buffer->begin = end;
    return true;
}

bool delay_buffer_flush(struct delay_buffer *buffer, struct error *error)
{
    return buffer->first == buffer->last || emit_segment(buffer, buffer->last, buffer->last, error);
}

void delay_buffer_set_faulty(struct delay_buffer *buffer, unsigned microphone, bool faulty)
{
    buffer->faulty = (buffer->faulty & ~(1U << microphone)) | (uint32_t)faulty << microphone;
}

static bool add_step(struct delay_buffer *buffer, const struct pressure *pressure)
{
    size_t width = buffer->microphones;
    double *packed = array_extend(&buffer->steps, step_size(width));
    if (!packed)
        return false;
    *packed++ = (double)pressure->frame;
    *packed++ = pressure->frequency;
    *packed++ = buffer->kind == REFERENCE_TRUTH ? 0 : buffer->faulty;
    const double *parts[] = {pressure->p, pressure->quadrature, pressure->model, pressure->shift};
    for (size_t part = 0; part < sizeof parts / sizeof *parts; part++)
        packed = mempcpy(packed, parts[part], width * sizeof(double));
    band_pass_follow(&buffer->band, pressure->frequency);
    return true;
}

bool delay_buffer_add(struct delay_buffer *buffer, const double *frames, uint64_t count,
                      const struct pressure *pressure, struct error *error)
{
    if (!frames) {
        if (!delay_buffer_flush(buffer, error))
            return false;
        buffer->first = buffer->begin = buffer->last += count;
        return read_reference(buffer, NULL, count, error);
    }
    double *room = array_extend(&buffer->raw, count * buffer->microphones);
    if (!room || (pressure && !add_step(buffer, pressure)))
        return error_set(error, "out of memory for the reference");
    memcpy(room, frames, count * buffer->microphones * sizeof(double));
    buffer->last += count;
    size_t margin = buffer->band.margin, ready = buffer->last - buffer->begin;
    if (ready < 2 * margin ||
        (ready < MARGINS_PER_SEGMENT * margin && ready * buffer->microphones < SEGMENT_SAMPLES))
        return true;
    return emit_segment(buffer, buffer->last - margin, buffer->last - 2 * margin, error);
}
