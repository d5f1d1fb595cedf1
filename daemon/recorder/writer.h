/*
 * One recording or snapshot: a ring, and a thread that empties it onto the disk. Only that thread
 * touches the disk, so a disk that hangs holds up nothing else. For one caller at a time.
 */
#pragma once

#include "daemon/recorder/event_queue.h"
#include "daemon/recorder/packet.h"

struct writer;

struct writer_state {
    bool prepared;        /* the directory has been looked at */
    bool done;            /* the thread has ended */
    int uring_error;      /* of io_uring: an errno, or 0 */
    uint64_t steps;       /* rises for as long as the thread is not stuck */
    char path[PATH_MAX];  /* of the newest file */
    struct error failure; /* empty if there was none */
};

/* Copies the configuration. The ring holds `seconds` of frames. NULL if memory is short. */
struct writer *writer_create(const struct recorder_config *config, bool snapshot, double seconds);

/* If the thread is not done, it is left to end with the process. */
void writer_destroy(struct writer *writer);

/* Queues the part of the packet from frame `from` up to `until`. False if there is no room. */
bool writer_put(struct writer *writer, const struct packet *packet, uint64_t from, uint64_t until);
bool writer_has_room(struct writer *writer);

/* Both have the queue written, and the second then closes the file. Neither waits. */
void writer_wake(struct writer *writer);
void writer_finish(struct writer *writer);

void writer_state(struct writer *writer, struct writer_state *state);

/* Failures are not among these, but in the state. */
bool writer_next_event(struct writer *writer, struct recorder_event *event);
