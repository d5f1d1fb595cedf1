/* The answers to HTTP requests. */
#pragma once

#include "tools/commands/view/auth.h"
#include "tools/commands/view/message_store.h"

#include <microhttpd.h>

struct site {
    struct auth auth;
    struct message_store *store;
    const struct address *daemon;
    const char *history; /* as in struct view_options */
};

/* An MHD_AccessHandlerCallback, whose context is a site. A command waits for the daemon's reply. */
enum MHD_Result routes_answer(void *context, struct MHD_Connection *connection, const char *path,
                              const char *method, const char *version, const char *body,
                              size_t *body_size, void **request);
