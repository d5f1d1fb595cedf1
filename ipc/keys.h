/* CURVE keys, in ZeroMQ's certificate files, which pyzmq and CZMQ read too. Not real-time safe. */
#pragma once

#include "ipc/address.h"

enum {
    KEY_BYTES = 32,
    KEY_LETTERS = 40 /* in Z85 */
};

struct key_pair {
    char public[KEY_LETTERS + 1];
    char secret[KEY_LETTERS + 1]; /* empty for a public file */
};

/* Reads the file that `setting` names. If `secret` is set, the file must hold a secret key. */
bool keys_read(const char *setting, const char *path, bool secret, struct key_pair *keys,
               struct error *error);

/* Writes a new pair to NAME.key and NAME.key_secret, neither of which may exist. */
bool keys_generate(const char *name, struct error *error);

/* How many of the directory's .key files hold `public`, or any key if that is NULL. */
unsigned keys_listed(const char *directory, const char *public);

/* Makes a socket that is not yet connected a CURVE client, with the keys of `address`. */
bool curve_configure_client(void *socket, const struct address *address, struct error *error);
