/*
 * A recording as a twin takes it: the microphones alone, in Pa, with the settings fitted to it.
 * What had to be assumed or passed over is said on standard error, once in each process.
 */
#pragma once

#include "daemon/settings/arguments.h"

struct feed;
struct recording;

/*
 * Opens a recording in any format that we read. `settings` becomes the defaults, then the settings
 * stored beside the recording if there are any, then the arguments, resolved against the file.
 */
struct feed *feed_open(const char *path, const struct settings_arguments *arguments,
                       struct settings *settings, struct error *error);

/* The file's own band-passed copy of the same microphones (`y_filtered`), or NULL. */
struct feed *feed_open_filtered(const struct feed *feed);

/* Another file, read with the same channels and scales. Its width and rate must be the same. */
struct feed *feed_open_alike(const struct feed *feed, const char *path, struct error *error);
void feed_close(struct feed *feed);

struct feed_chunk {
    const double *frames; /* interleaved, valid until the next read; NULL for a gap */
    uint64_t count;       /* frames, or frames lost; 0 at the end */
};

bool feed_read(struct feed *feed, struct feed_chunk *chunk, struct error *error);

/* The length in frames, gaps included, or 0 if only reading it all would tell. */
uint64_t feed_length(const struct feed *feed);

/* How much has been read, from 0 to 1. */
double feed_progress(const struct feed *feed);

/* The channel's name in the file, or NULL. It is the user's text. */
const char *feed_name(const struct feed *feed, unsigned microphone);

/* The unit of the first microphone in the file, such as "bar" or "full scale"; or empty. */
const char *feed_unit(const struct feed *feed);

/* Every file that was read, the settings and the network included, ending with NULL. */
const char *const *feed_inputs(const struct feed *feed);

/* For a look at any file: every channel, unscaled, with `settings` gathered but not resolved. */
struct feed *feed_open_raw(const char *path, const struct settings_arguments *arguments,
                           struct settings *settings, struct error *error);
const struct recording *feed_recording(const struct feed *feed);

/* What feed_open() does next: resolves the settings, or says what they lack for this recording. */
bool feed_fit(const struct feed *feed, struct settings *settings, struct channel_map *map,
              struct error *error);
