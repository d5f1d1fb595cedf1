/*
 * One WAV file with its settings and its log. The header only ever counts frames that are written
 * and whose gaps are logged, so the three are sound at whatever moment the process dies.
 * Each function that can fail returns 0 or an errno, after which the segment must still be closed.
 */
#pragma once

#include "daemon/recorder/disk.h"
#include "daemon/recorder/packet.h"
#include "daemon/recorder/storage.h"

enum {
    WAV_DATA_BYTES = 2000000000 /* at most: some readers take the sizes as signed */
};

struct wav {
    enum sample_format format; /* not s24le, which WAV lacks */
    unsigned channels;
    uint32_t rate;
    uint32_t frames;
};

struct segment {
    /* Set by the owner. The same segment may be opened again and again. */
    const struct recorder_config *config;
    struct disk *disk;
    bool snapshot;
    uint64_t sequence; /* of the last recording in the directory */

    bool is_open;
    char stem[STEM_SIZE], path[PATH_MAX];
    int64_t stamp; /* in the name */
    int samples, log, settings;
    off_t samples_size, log_size;
    struct wav wav;
    uint64_t next_frame, lost;
};

/* Opens it if need be. It may overwrite `frames`. */
int segment_append(struct segment *segment, const struct chunk *chunk, char *frames);
int segment_note(struct segment *segment, const struct packet *note);

/* Brings the header up to date. */
int segment_commit(struct segment *segment);
void segment_sync(struct segment *segment);

/* Waits until all three files and their names are on the medium. */
int segment_close(struct segment *segment);
