/* The connection to a sender, made again whenever it fails. For one ordinary thread at a time. */
#pragma once

#include "rt/source/stream.h"

#include <zmq.h>

/* Start from {0}. */
struct sender_link {
    const struct source_config *config;
    void *context, *socket, *monitor;
    unsigned attempts;
    int64_t attempted_at;
    bool reached, connected; /* the port has answered; the handshake has succeeded */
    const char *trouble;     /* static text on why it is not connected, or NULL */

    zmq_msg_t header, samples; /* the last message */
    unsigned parts;            /* that it had */
};

/* Whether it is an endpoint that can be connected to. */
bool sender_endpoint_check(const char *endpoint, struct error *error);

/* Connects to `config->name`. Close the link even if this fails. */
bool sender_link_open(struct sender_link *link, const struct source_config *config,
                      struct error *error);
void sender_link_close(struct sender_link *link);

/* Takes a message. False if none came within `timeout` ms, or `stop_event` can be read. */
bool sender_link_receive(struct sender_link *link, int stop_event, int timeout);
