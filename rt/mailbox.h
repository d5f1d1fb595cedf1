/*
 * One request at a time from a sender that may wait to a receiver that must not. The caller keeps
 * the request beside it, and writes that only while the mailbox is empty. Start from {0}.
 */
#pragma once

#include "rt/eventcount.h"

struct mailbox {
    atomic_int state;
    atomic_bool closed;
    struct eventcount emptied;
};

bool mailbox_is_empty(const struct mailbox *mailbox);

/*
 * For the sender, on an empty mailbox: posts the request, signals `receiver`, and waits at most
 * `timeout` ns for its end. False if it was withdrawn untaken. One that was taken counts as done.
 */
bool mailbox_send(struct mailbox *mailbox, struct eventcount *receiver, int64_t timeout);

/* For the receiver, and real-time safe. Finish each request that was taken. */
bool mailbox_take(struct mailbox *mailbox);
void mailbox_finish(struct mailbox *mailbox);
/* The receiver takes no more, so the sender need not wait. */
void mailbox_close(struct mailbox *mailbox);
