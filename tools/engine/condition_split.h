/* Parts the frames of a recording into its microphones and its conditions, which follow them. */
#pragma once

#include "tools/formats/recording.h"

/* Set the two counts, and zero the rest. Release `buffer` with free(). */
struct condition_split {
    unsigned microphones, conditions;
    const double *samples; /* the last chunk's conditions, interleaved */
    double *buffer;
    size_t capacity; /* frames */
};

/* Leaves the microphones alone in the chunk. Both parts last until the next call. */
bool condition_split_apply(struct condition_split *split, struct recording_chunk *chunk,
                           struct error *error);
