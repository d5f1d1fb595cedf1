/*
 * Recordings and snapshots of the raw frames, as docs/recorder.md describes them. The recorder has
 * its own threads, and no function here waits for the disk beyond the time that it states. Only
 * recorder_write() is real-time safe. The rest may be called from any other thread.
 */
#pragma once

#include "daemon/recorder/event_queue.h"
#include "daemon/recorder/recorder_config.h"

struct recorder;

/* The most bytes that it takes while it saves a snapshot. */
double recorder_memory(const struct recorder_config *config);

/* Copies the texts. NULL if memory is short. */
struct recorder *recorder_create(const struct recorder_config *config);

/* After the last write: finishes every file, waiting a few seconds at most. Events may follow. */
void recorder_finish(struct recorder *recorder);
void recorder_destroy(struct recorder *recorder);

/*
 * Takes every chunk that the source gives, from one thread, recording or not. It copies the frames
 * and as a rule makes no system call. It waits only if `can_block` is set.
 */
void recorder_write(struct recorder *recorder, const struct chunk *chunk, const void *frames);

/*
 * Each waits up to half a second for the disk's answer. On success `text` is the path of the WAV
 * file, or empty if there is none yet. On failure it is the reason. Starting twice is no failure.
 */
bool recorder_start(struct recorder *recorder, char text[PATH_MAX]);
bool recorder_stop(struct recorder *recorder, char text[PATH_MAX]);

/* Saves the seconds around `frame`. If a snapshot is still open, that one is made longer. */
bool recorder_snapshot(struct recorder *recorder, uint64_t frame, char text[PATH_MAX]);

/* The same without waiting, for one thread. A failure comes back as an event. */
void recorder_trigger(struct recorder *recorder, uint64_t frame);

/* Logs an event, given as one JSON object on one line, beside the frames. For one thread. */
void recorder_note(struct recorder *recorder, uint64_t frame, const char *json);

/* Changes `always`, and starts or stops accordingly, without waiting. */
void recorder_set_always(struct recorder *recorder, bool always);

/* New text for the NAME.ini of recordings and snapshots that start from now on. */
void recorder_set_settings(struct recorder *recorder, const char *settings);

/* The oldest event not yet taken. Call it several times a second. */
bool recorder_next_event(struct recorder *recorder, struct recorder_event *event);

struct recorder_status {
    bool recording;
    char path[PATH_MAX];      /* the file that is being recorded, or empty */
    char failure[ERROR_SIZE]; /* why the last recording stopped by itself, or empty */
    const char *method;       /* "io_uring" or "write"; NULL before the first file */
    uint64_t dropped;         /* frames that the recorder ever had no room for */
};

void recorder_status(struct recorder *recorder, struct recorder_status *status);
