/* Sends the messages of docs/protocol.md. Any thread may use it, but not a real-time one. */
#pragma once

#include "ipc/listener.h"
#include "ipc/messages.h"

struct publisher;

/* `queue` is how many messages a subscriber may fall behind, and `rate` is in frames a second. */
struct publisher *publisher_create(const struct bind_config *config, unsigned queue, double rate,
                                   struct error *error);
/* Gives subscribers a moment to take what is still queued. */
void publisher_destroy(struct publisher *publisher);
struct listener *publisher_listener(struct publisher *publisher);

/* When frame 0 was sampled, in Unix nanoseconds. It dates the messages that follow. */
void publisher_set_origin(struct publisher *publisher, int64_t origin);

/* When a frame was sampled, in Unix nanoseconds. */
int64_t publisher_timestamp(struct publisher *publisher, uint64_t frame);

/* Adds `time` and `timestamp` to an object that is not published. */
void publisher_add_time(struct publisher *publisher, struct json *json, uint64_t frame);

/* Likewise `uptime`, by which a client measures its own link. */
void publisher_add_uptime(struct publisher *publisher, struct json *json);

/*
 * Begins a message about `frame` with its seq, time and timestamp. Add the rest with
 * ipc/messages.h, and send it. Other threads wait in between, so do no slow work there.
 */
struct json *publisher_begin(struct publisher *publisher, enum topic topic, uint64_t frame);
void publisher_send(struct publisher *publisher);

/*
 * How long sending waits for a subscriber whose queue is full, once each time that it stalls. It is
 * 0 at first. More is for messages that come faster than real time.
 */
void publisher_set_timeout(struct publisher *publisher, int milliseconds);

/* Whether anybody subscribes. Call it now and then in any case: it clears their requests away. */
bool publisher_wanted(struct publisher *publisher, enum topic topic);

/* Whether that has met a new subscriber to `status` since the last call. */
bool publisher_has_new_subscriber(struct publisher *publisher);
