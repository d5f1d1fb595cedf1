/* The directory of recordings: the names in it, its free space, and its quota. */
#pragma once

#include "daemon/recorder/recorder_config.h"

#include <limits.h>

enum {
    STEM_SIZE = PATH_MAX - 8 /* a path without its extension */
};

/* Makes the directory, and sees that it can be written to and has room. */
bool storage_prepare(const struct recorder_config *config, struct error *error);

/* Whether `bytes` more leave the reserve free. */
bool storage_has_room(const struct recorder_config *config, size_t bytes, struct error *error);

/* Words for an errno from writing in the directory. Returns false. */
bool storage_error(const struct recorder_config *config, int code, struct error *error);

/* The highest `sequence` in the logs of the recordings, or 0. */
uint64_t storage_last_sequence(const struct recorder_config *config);

/* `time` is in Unix milliseconds. */
void storage_name(const struct recorder_config *config, bool snapshot, int64_t time,
                  char stem[STEM_SIZE]);

/* Removes the files of one recording. False if its WAV file stays. */
bool storage_remove(const char *stem);

/*
 * Deletes the oldest recordings, by their `sequence` and not by the clock, until the rest fit in
 * `config->keep`, and tells of each. It spares the newest, snapshots, files under other names, and
 * files that someone has locked with flock().
 */
void storage_prune(const struct recorder_config *config,
                   void (*deleted)(void *context, const char *path), void *context);
