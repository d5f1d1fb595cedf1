/* What the two kinds of client share: a connected socket that leaves nothing behind. */
#pragma once

#include "ipc/address.h"

struct connection {
    void *context, *socket;
};

/* Uses CURVE if `keys` is not NULL. Close the connection even if this fails. */
bool connection_open(struct connection *connection, int type, const char *endpoint,
                     const struct address *keys, struct error *error);
void connection_close(struct connection *connection);
