#include "ipc/connection.h"

#include "ipc/keys.h"
#include "ipc/listener.h"

#include <errno.h>
#include <string.h>
#include <zmq.h>

enum {
    KEEPALIVE = 2 /* s between probes: a daemon's machine may vanish without closing anything */
};

bool connection_open(struct connection *connection, int type, const char *endpoint,
                     const struct address *keys, struct error *error)
{
    connection->context = zmq_ctx_new();
    void *socket = connection->socket = zmq_socket(connection->context, type);
    if (!socket)
        return error_set(error, "cannot make a socket: %s", zmq_strerror(errno));
    socket_option(socket, ZMQ_LINGER, 0);
    socket_option(socket, ZMQ_IPV6, !strncmp(endpoint, "tcp://[", 7));
    socket_option(socket, ZMQ_TCP_KEEPALIVE, 1);
    socket_option(socket, ZMQ_TCP_KEEPALIVE_IDLE, KEEPALIVE);
    socket_option(socket, ZMQ_TCP_KEEPALIVE_INTVL, KEEPALIVE);
    if (keys && !curve_configure_client(socket, keys, error))
        return false;
    if (zmq_connect(socket, endpoint) != 0)
        return error_set_key(error, NULL, "cannot connect to %s: %s", endpoint,
                             zmq_strerror(errno));
    return true;
}

void connection_close(struct connection *connection)
{
    zmq_close(connection->socket);
    while (zmq_ctx_term(connection->context) != 0 && errno == EINTR)
        ;
}
