/* Receives what a daemon publishes: see docs/protocol.md. One thread at a time uses it. */
#pragma once

#include "ipc/address.h"

struct subscriber;

/* Both texts end with a zero, and are valid until the next call on their subscriber. */
struct message {
    const char *topic;
    const char *json;
    size_t size; /* of `json` */
};

/*
 * `topics` ends with NULL, and is itself NULL for all of them. The daemon need not be running: the
 * subscriber connects when it starts, and again whenever it restarts.
 */
struct subscriber *subscriber_create(const struct address *address, const char *const *topics,
                                     struct error *error);
void subscriber_destroy(struct subscriber *subscriber);

/* False if nothing came within `timeout` seconds, which may be 0, or if a signal did. */
bool subscriber_receive(struct subscriber *subscriber, double timeout, struct message *message);

/*
 * For poll(). It signals edges only: call subscriber_receive() with no time-out until that returns
 * false, before each wait.
 */
int subscriber_descriptor(const struct subscriber *subscriber);
