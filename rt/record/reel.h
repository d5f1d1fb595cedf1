/*
 * One WAV file with its settings and its log. The header only ever counts frames that are written
 * and whose gaps are logged, so the three are sound at whatever moment the process dies.
 * Each function that can fail returns 0 or an errno, after which the reel must still be closed.
 */
#pragma once

#include "rt/record/disk.h"
#include "rt/record/piece.h"
#include "rt/record/shelf.h"
#include "rt/record/wav.h"

struct reel {
    /* Set by the owner. The same reel may be opened again and again. */
    const struct recorder_config *config;
    struct disk *disk;
    bool snapshot;

    bool is_open;
    char stem[STEM_SIZE], path[PATH_MAX];
    int64_t stamp; /* in the name */
    int samples, log;
    off_t samples_size, log_size;
    struct wav wav;
    uint64_t next_frame;
};

/* Opens it if need be. It may overwrite `frames`. */
int reel_append(struct reel *reel, const struct chunk *chunk, char *frames);
int reel_note(struct reel *reel, const struct piece *note);

/* Brings the header up to date. */
int reel_commit(struct reel *reel);
void reel_sync(struct reel *reel);

/* If `durably`, it waits for the medium. */
int reel_close(struct reel *reel, bool durably);
