/*
 * A recording as a twin takes it: the microphones alone, in Pa, with the settings fitted to it.
 * Nothing is printed: what had to be assumed or passed over goes to a `warning_sink`.
 */
#pragma once

#include "daemon/settings/arguments.h"
#include "tools/formats/recording.h"

/* In a recording, s. At any rate, its frame still fits 64 bits. */
static constexpr double LATEST_TIME = 1e9;

struct calibrated_reader;

/* Gets each warning as one line that begins with the path. It must outlive the reader. */
struct warning_sink {
    void (*warn)(void *context, const char *text);
    void *context;
};

/*
 * Opens a recording in any format that we read. `settings` becomes the defaults, then the settings
 * stored beside the recording if there are any, then the arguments, resolved against the file.
 * `path` may be a folder of files that make one recording. The frames come at
 * `settings->twin.rate`, which is the recording's own unless that had to be decimated.
 */
struct calibrated_reader *calibrated_open(const char *path,
                                          const struct settings_arguments *arguments,
                                          struct settings *settings,
                                          const struct warning_sink *sink, struct error *error);

/* The file's own band-passed copy of the same microphones (`y_filtered`), or NULL. */
struct calibrated_reader *calibrated_open_filtered(const struct calibrated_reader *input);

/* Another file, read with the same channels and scales. Its width and rate must be the same. */
struct calibrated_reader *calibrated_open_alike(const struct calibrated_reader *input,
                                                const char *path, struct error *error);
void calibrated_close(struct calibrated_reader *input);

bool calibrated_read(struct calibrated_reader *input, struct recording_chunk *chunk,
                     struct error *error);

/* What input.conditions names, and its samples in the last chunk, for a condition_meter. */
const struct condition_map *calibrated_conditions(const struct calibrated_reader *input);
const double *calibrated_condition_samples(const struct calibrated_reader *input);

/* The length in frames, gaps included, or 0 if only reading it all would tell. */
uint64_t calibrated_length(const struct calibrated_reader *input);

/* How much has been read, from 0 to 1. */
double calibrated_progress(const struct calibrated_reader *input);

/* The channel's name in the file, or NULL. It is the user's text. */
const char *calibrated_name(const struct calibrated_reader *input, unsigned microphone);

/* The unit of the first microphone in the file, such as "bar" or "full scale"; or empty. */
const char *calibrated_unit(const struct calibrated_reader *input);

/* Whether settings are stored beside the recording, and where. */
bool calibrated_find_settings(const char *path, char stored[PATH_MAX]);

/* For a look at any file: every channel, unscaled, with `settings` gathered but not resolved. */
struct calibrated_reader *calibrated_open_raw(const char *path,
                                              const struct settings_arguments *arguments,
                                              struct settings *settings,
                                              const struct warning_sink *sink, struct error *error);
const struct recording *calibrated_recording(const struct calibrated_reader *input);

/*
 * What calibrated_open() does next: resolves the settings, or says what they lack for this
 * recording.
 */
bool calibrated_fit(const struct calibrated_reader *input, struct settings *settings,
                    struct channel_map *map, struct error *error);
