/* A recording as a twin takes it: the microphones alone, in Pa, with the settings fitted to it. */
#pragma once

#include "daemon/settings/arguments.h"

struct feed;

/*
 * Opens a recording in any format that we read. `settings` becomes the defaults, then the settings
 * stored beside the recording if there are any, then the arguments, resolved against the file.
 */
struct feed *feed_open(const char *path, const struct settings_arguments *arguments,
                       struct settings *settings, struct problem *problem);

/* The file's own band-passed copy of the same microphones (`y_filtered`), or NULL if it has none.
 */
struct feed *feed_open_filtered(const struct feed *feed);
void feed_close(struct feed *feed);

struct feed_chunk {
    const double *frames; /* interleaved, valid until the next read; NULL for a gap */
    uint64_t count;       /* frames, or frames lost; 0 at the end */
};

bool feed_read(struct feed *feed, struct feed_chunk *chunk, struct problem *problem);

/* The length in frames, gaps included, or 0 if only reading it all would tell. */
uint64_t feed_length(const struct feed *feed);

/* How much has been read, from 0 to 1. */
double feed_progress(const struct feed *feed);

/* The channel's name in the file, or NULL. It is the user's text. */
const char *feed_name(const struct feed *feed, unsigned microphone);
