/*
 * Limits that libzmq 4.3 has no options for. It accepts connections until it aborts for want of
 * descriptors, holds any number of frames of one message, and aborts if it may not set a thread's
 * scheduling to what it is already. So the program defines the four functions of the C library
 * through which libzmq does so. Other sockets pass through them unchanged.
 *
 * Its own hooks cannot do this: a socket monitor and ZAP hear of a connection only after it has its
 * descriptor, and no frame is shown before its message is whole. libazitwin.so exports none of it.
 */
#pragma once

#include <stdatomic.h>
#include <stddef.h>

struct connection_limits {
    unsigned connections; /* at once */
    size_t unfinished;    /* bytes, over all connections, of messages that are still arriving */
    atomic_uint refused;  /* counts the connections that were closed for either */
};

/* zmq_bind(), with limits that must last until zmq_guard_release(). */
int zmq_guard_bind(void *socket, const char *endpoint, struct connection_limits *limits);
void zmq_guard_release(const struct connection_limits *limits);
