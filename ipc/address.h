/* Where a daemon is, and the keys that reach it. Nothing here is real-time safe. */
#pragma once

#include "rt/base/error.h"

#include <stddef.h>

enum {
    ENDPOINT_SIZE = 1024,
    SUFFIX_SIZE = 16
};

/* What a client needs: the settings of the same names. Clients copy what they keep. */
struct address {
    const char *publish; /* publish.endpoint; NULL if the user named none */
    const char *control; /* control.endpoint; NULL or "auto" looks for it */
    const char *key;     /* access.key; NULL or "" for none */
    const char *server;  /* access.server; NULL or "" for none */
    bool curve;          /* publish.curve */
};

#define DEFAULT_PUBLISH_ENDPOINT "tcp://127.0.0.1:9872"

/*
 * What tells one user's daemons apart in the names of their sockets and folders: "" for the default
 * port, "-9873" for another, and a hash for an endpoint that is not on the loopback address.
 */
void address_suffix(const char *publish, char *suffix, size_t size);

/* systemd's runtime directory, else azitwin in the XDG one, else /tmp/azitwin-UID. */
void address_runtime_directory(char *path, size_t size);

/* The file of an ipc:// endpoint, or NULL for any other kind. */
const char *endpoint_path(const char *endpoint);

/* The port of a tcp:// endpoint, or 0. */
unsigned endpoint_port(const char *endpoint);

/* Whether the endpoint that `setting` gives is one of those two kinds. */
bool endpoint_check(const char *setting, const char *endpoint, struct error *error);

/* Whether the directory is this user's, and nobody else can have put a socket in it. */
bool address_is_own(const char *directory);

/* 0 if something listens at the path and would let this user in, or else an errno. */
int endpoint_probe(const char *path);
/* Explains EACCES, and returns false. */
bool endpoint_forbidden(const char *path, struct error *error);

/* The endpoint to connect to for one that is bound: a wildcard becomes the loopback address. */
void endpoint_for_connect(const char *bound, char endpoint[ENDPOINT_SIZE]);

/*
 * The control endpoint. For "auto" it is that of the running daemon that publishes at
 * `address->publish`: the user's own, or else the system's under /run. If the user named no
 * publish endpoint and nothing runs on the default one, it is that of the only daemon there is.
 */
bool address_find_control(const struct address *address, char endpoint[ENDPOINT_SIZE],
                          struct error *error);
