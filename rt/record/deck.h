/*
 * Where each piece goes: into the history that snapshots draw on, and onto the tapes that are
 * running. It never touches the disk. For one thread at a time.
 */
#pragma once

#include "rt/record/news.h"
#include "rt/record/tape.h"

enum {
    MAX_TAPES = 8
};

struct slot {
    struct tape *tape; /* NULL if the slot is free */
    unsigned serial;   /* which tells its tapes apart */
    bool snapshot;
    bool running; /* takes pieces */
    bool failed, stalled;
    uint64_t from, until;    /* frames */
    struct tape_state state; /* as of the last deck_tend(); it outlasts the tape */
    unsigned idle_ticks;
};

/* Start from {0} with a configuration. */
struct deck {
    struct recorder_config config;
    struct ring *history;
    uint64_t newest_frame;
    struct slot slots[MAX_TAPES];
    struct news news;
    const char *method;
    char failure[REASON_SIZE]; /* of the last recording */
};

void deck_clear(struct deck *deck);
void deck_put(struct deck *deck, const struct piece *piece);
bool deck_has_room(struct deck *deck);

/* The running recording or snapshot, or NULL. */
struct slot *deck_running(struct deck *deck, bool snapshot);

/* Each gives the one that is running, and starts it if need be. NULL on failure. */
struct slot *deck_record(struct deck *deck, char reason[REASON_SIZE]);
struct slot *deck_snapshot(struct deck *deck, uint64_t frame, char reason[REASON_SIZE]);

void deck_stop(struct slot *slot);

/* Wakes the tapes, and gathers their news. `tick` says that a tenth of a second has gone by. */
void deck_tend(struct deck *deck, bool tick);

/* Whether any tape is still at work. */
bool deck_is_busy(const struct deck *deck);
