/*
 * Where each packet goes: into the history that snapshots draw on, and to the writers that are
 * running. It never touches the disk. For one thread at a time.
 */
#pragma once

#include "daemon/recorder/writer.h"

enum {
    MAX_WRITERS = 8
};

struct writer_slot {
    struct writer *writer; /* NULL if the slot is free */
    unsigned serial;       /* which tells its writers apart */
    bool snapshot;
    bool running; /* takes packets */
    bool failed, stalled;
    uint64_t from, until;      /* frames */
    struct writer_state state; /* as of the last dispatcher_poll(); it outlasts the writer */
    unsigned idle_ticks;
};

/* Start from {0} with a configuration. */
struct dispatcher {
    struct recorder_config config;
    struct ring *history;
    struct writer_slot *behind; /* the snapshot that is still being given the history, or NULL */
    size_t cursor;              /* how far it has got, for ring_browse() */
    uint64_t newest_frame;
    struct writer_slot slots[MAX_WRITERS];
    struct event_queue events;
    const char *method;
    struct error failure; /* of the last recording */
};

/* The bytes of the history, and of a snapshot's queue. */
double dispatcher_memory(const struct recorder_config *config);

void dispatcher_clear(struct dispatcher *dispatcher);
void dispatcher_put(struct dispatcher *dispatcher, const struct packet *packet);
bool dispatcher_has_room(struct dispatcher *dispatcher);

/* The running recording or snapshot, or NULL. */
struct writer_slot *dispatcher_running(struct dispatcher *dispatcher, bool snapshot);

/* Each gives the one that is running, and starts it if need be. NULL on failure. */
struct writer_slot *dispatcher_record(struct dispatcher *dispatcher, struct error *error);
struct writer_slot *dispatcher_snapshot(struct dispatcher *dispatcher, uint64_t frame,
                                        struct error *error);

/* Gives a new snapshot some more of the history. False while more is left. */
bool dispatcher_copy_history(struct dispatcher *dispatcher);

void dispatcher_stop(struct writer_slot *slot);

/*
 * Wakes the writers, and collects their events. `tick` says that a tenth of a second has gone by.
 */
void dispatcher_poll(struct dispatcher *dispatcher, bool tick);

/* Whether any writer is still at work. */
bool dispatcher_is_busy(const struct dispatcher *dispatcher);
