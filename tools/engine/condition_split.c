#include "tools/engine/condition_split.h"

#include <stdlib.h>
#include <string.h>

bool condition_split_apply(struct condition_split *split, struct recording_chunk *chunk,
                           struct error *error)
{
    if (split->conditions == 0 || !chunk->frames || chunk->count == 0)
        return true;
    size_t microphones = split->microphones, conditions = split->conditions;
    if (chunk->count > split->capacity) {
        double *buffer =
            reallocarray(split->buffer, chunk->count, (microphones + conditions) * sizeof *buffer);
        if (!buffer)
            return error_set(error, "out of memory");
        split->buffer = buffer;
        split->capacity = chunk->count;
    }
    double *samples = split->buffer + chunk->count * microphones;
    for (size_t i = 0; i < chunk->count; i++) {
        const double *frame = chunk->frames + i * (microphones + conditions);
        memcpy(split->buffer + i * microphones, frame, microphones * sizeof *frame);
        memcpy(samples + i * conditions, frame + microphones, conditions * sizeof *frame);
    }
    chunk->frames = split->buffer;
    split->samples = samples;
    return true;
}
