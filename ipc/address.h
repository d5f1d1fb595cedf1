/* Where a daemon is, and the keys that reach it. Nothing here is real-time safe. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

enum {
    ENDPOINT_SIZE = 1024,
    SUFFIX_SIZE = 16,
    IPC_ERROR_SIZE = 512
};

/* Why a call in this folder failed, in words for the user. */
struct ipc_error {
    char text[IPC_ERROR_SIZE];
    bool mistake; /* in a setting or a key file, rather than a failure at run time */
};

/* Both return false. The second marks a mistake. */
bool ipc_fail(struct ipc_error *error, const char *format, ...)
    __attribute__((format(printf, 2, 3)));
bool ipc_refuse(struct ipc_error *error, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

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
const char *address_path(const char *endpoint);

/* The port of a tcp:// endpoint, or 0. */
unsigned address_port(const char *endpoint);

/* Whether the endpoint that `setting` gives is one of those two kinds. */
bool address_check(const char *setting, const char *endpoint, struct ipc_error *error);

/* Whether the directory is this user's, and nobody else can have put a socket in it. */
bool address_is_own(const char *directory);

/* 0 if something listens at the path and would let this user in, or else an errno. */
int address_knock(const char *path);
/* Explains EACCES, and returns false. */
bool address_forbidden(const char *path, struct ipc_error *error);

/* The endpoint to connect to for one that is bound: a wildcard becomes the loopback address. */
void address_dial(const char *bound, char endpoint[ENDPOINT_SIZE]);

/*
 * The control endpoint. For "auto" it is that of the running daemon that publishes at
 * `address->publish`: the user's own, or else the system's under /run. If the user named no
 * publish endpoint and nothing runs on the default one, it is that of the only daemon there is.
 */
bool address_find_control(const struct address *address, char endpoint[ENDPOINT_SIZE],
                          struct ipc_error *error);
