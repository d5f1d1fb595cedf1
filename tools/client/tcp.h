/* Listening on a TCP address that the user wrote. */
#pragma once

#include "rt/base/error.h"

#include <netdb.h>

enum {
    TCP_ADDRESS_SIZE = NI_MAXHOST + 16
};

/* Splits HOST, HOST:PORT or [IPV6]:PORT. `*port` is "" if there is none. False if it is neither. */
bool split_host(const char *text, char host[NI_MAXHOST], const char **port);

/*
 * A non-blocking socket that listens on HOST:PORT, or -1. Errors name the `option` that gave it,
 * and show the `example`.
 */
int tcp_listen(const char *where, const char *option, const char *example, int backlog,
               struct error *error);

/* HOST:PORT for clients of that socket. A wildcard becomes this machine's name. */
void tcp_name(int listener, char address[TCP_ADDRESS_SIZE]);

/* Whether only this machine can reach it. */
bool tcp_is_loopback(int listener);
