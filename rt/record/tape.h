/*
 * One recording or snapshot: a ring, and a thread that empties it onto the disk. Only that thread
 * touches the disk, so a disk that hangs holds up nothing else. For one caller at a time.
 */
#pragma once

#include "rt/record/piece.h"

struct tape;

struct tape_state {
    bool prepared; /* the directory has been looked at */
    bool done;     /* the thread has ended */
    int refusal;   /* of io_uring: an errno, or 0 */
    uint64_t frames;
    uint64_t steps;            /* rises for as long as the thread is not stuck */
    char path[PATH_MAX];       /* of the newest file */
    char failure[REASON_SIZE]; /* empty if there was none */
};

/* Copies the configuration. The ring holds `seconds` of frames. NULL if memory is short. */
struct tape *tape_create(const struct recorder_config *config, bool snapshot, double seconds);

/* If the thread is not done, it is left to end with the process. */
void tape_destroy(struct tape *tape);

/* Queues the part of the piece from frame `from` up to `until`. False if there is no room. */
bool tape_put(struct tape *tape, const struct piece *piece, uint64_t from, uint64_t until);
bool tape_has_room(struct tape *tape);

/* Has the queue written, and then for the second, the file closed. Neither waits. */
void tape_wake(struct tape *tape);
void tape_finish(struct tape *tape);

void tape_state(struct tape *tape, struct tape_state *state);

/* Failures are not among these, but in the state. */
bool tape_next_event(struct tape *tape, struct recorder_event *event);
