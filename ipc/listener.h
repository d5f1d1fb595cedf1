/* A bound ZeroMQ socket, guarded by file permissions or by CURVE. Not real-time safe. */
#pragma once

#include "ipc/address.h"

#include <sys/types.h>

#define NO_GROUP ((gid_t) - 1)

/* Where to listen, and whom to admit. */
struct bind_config {
    const char *setting; /* that named the endpoint, for messages */
    const char *endpoint;
    mode_t mode; /* of an ipc:// socket */
    gid_t group;
    const char *key;     /* the secret key's file; NULL without CURVE */
    const char *clients; /* the directory of allowed keys, read afresh for each connection */
};

/* Checks all that can be checked without binding. */
bool bind_config_check(const struct bind_config *config, struct error *error);

struct listener;

/* A socket of `type` with its own I/O thread. Set its options, and then bind it. */
struct listener *listener_create(int type, struct error *error);
void listener_destroy(struct listener *listener);
void *listener_socket(struct listener *listener);
void socket_option(void *socket, int option, int value);

/* False while a TCP endpoint names an address or an interface that this machine does not have. */
bool bind_config_has_address(const struct bind_config *config);

/*
 * Before binding: admit this many connections, or fewer where `share` of the descriptors that can
 * be spared is less, and hold this many bytes of their unfinished messages.
 */
void listener_limit(struct listener *listener, unsigned connections, double share, size_t bytes);

/* Refuses an endpoint that another process holds. It changes the umask for a moment. */
bool listener_bind(struct listener *listener, const struct bind_config *config,
                   struct error *error);

/* Connections refused for their key since the last call. */
unsigned listener_refusals(struct listener *listener);

/* Connections closed for passing a limit since the last call, and how many are admitted. */
unsigned listener_overflows(struct listener *listener);
unsigned listener_capacity(const struct listener *listener);
