/*
 * The last second of frames, from which each tracker takes blocks of its own length. All but
 * create and destroy is real-time safe.
 */
#pragma once

#include "filter/config.h"

/* Others read it. Frames are numbered as the twin counts them, and ranges exclude their end. */
struct frame_history {
    double *samples; /* a ring, and after it a copy of its start, so that any block is unbroken */
    size_t capacity, overhang, position; /* frames; the last is where `end` goes */
    bool *lost;                          /* for each frame of the ring */
    unsigned width;
    uint64_t end;
    uint64_t lost_until;                      /* the end of the last gap */
    uint64_t unusable_until[MAX_MICROPHONES]; /* and of each microphone's last bad block */
    uint64_t all_usable_from;                 /* the latest of those */
};

bool frame_history_create(struct frame_history *history, const struct twin_config *config);
void frame_history_destroy(struct frame_history *history);

/* At most a block's frames, or any number of lost ones for NULL. */
void frame_history_push(struct frame_history *history, const double *frames, uint64_t count);

/* Marks all frames until now as lost. */
void frame_history_mark_gap(struct frame_history *history);

/* Marks the microphone as unusable until now, and sets its last `count` samples to `value`. */
void frame_history_reject(struct frame_history *history, unsigned microphone, size_t count,
                          double value);

void frame_history_set(struct frame_history *history, uint64_t frame, unsigned microphone,
                       double value);

/* The oldest frame that the ring holds, whether it was lost or not. */
uint64_t frame_history_oldest(const struct frame_history *history);

/* Sets `count` to the frames that follow unbroken from `first`. Returns them, or NULL if they were
 * lost. */
const double *frame_history_run(const struct frame_history *history, uint64_t first, size_t *count);

/* The oldest frame from which all are at hand, and will be for another block. */
uint64_t frame_history_start(const struct frame_history *history);

/* The frames from `first`, of which a block's worth follow unbroken. */
static inline const double *frame_history_at(const struct frame_history *history, uint64_t first)
{
    size_t age = history->end - first;
    size_t position = history->position + (age > history->position ? history->capacity : 0) - age;
    return history->samples + position * history->width;
}

/* A bit for each microphone that has been usable since `first`. */
uint32_t frame_history_usable(const struct frame_history *history, uint64_t first);
