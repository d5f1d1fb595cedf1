/* Takes the requests of docs/protocol.md. One thread uses it, and not a real-time one. */
#pragma once

#include "ipc/listener.h"

enum {
    MAX_REQUEST = 1024 /* bytes */
};

struct received_request {
    char words[MAX_REQUEST + 1];
    const char *fault; /* why it must be refused unread, or NULL */
};

struct listener *control_server_create(const struct bind_config *config, struct error *error);

/* Does not wait. Each request that is taken must be answered before the next. */
bool control_server_take(struct listener *server, struct received_request *request);
void control_server_answer(struct listener *server, const char *json);
