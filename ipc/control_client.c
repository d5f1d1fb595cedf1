#include "ipc/control_client.h"

#include "ipc/connection.h"
#include "ipc/listener.h"

#include <string.h>
#include <zmq.h>

/* ZeroMQ would try a local socket again in silence, where the kernel says at once what is wrong. */
static bool reachable(const char *endpoint, struct error *error)
{
    const char *path = endpoint_path(endpoint);
    int result = path ? endpoint_probe(path) : 0;
    if (result == EACCES)
        return endpoint_forbidden(path, error);
    return !result ||
           error_set(error, "no daemon is running at %s: %s", endpoint, strerror(result));
}

static char *exchange(void *socket, const char *words, double timeout)
{
    socket_option(socket, ZMQ_SNDTIMEO, (int)(timeout * 1000));
    socket_option(socket, ZMQ_RCVTIMEO, (int)(timeout * 1000));
    if (zmq_send(socket, words, strlen(words), 0) < 0)
        return NULL;
    zmq_msg_t reply;
    zmq_msg_init(&reply);
    char *text = NULL;
    if (zmq_msg_recv(&reply, socket, 0) >= 0)
        text = strndup(zmq_msg_data(&reply), zmq_msg_size(&reply));
    zmq_msg_close(&reply);
    return text;
}

char *control_request(const struct address *address, const char *words, double timeout,
                      struct error *error)
{
    char endpoint[ENDPOINT_SIZE];
    if (!address_find_control(address, endpoint, error) || !reachable(endpoint, error))
        return NULL;
    bool curve = !endpoint_path(endpoint);
    struct connection connection;
    char *reply = NULL;
    if (connection_open(&connection, ZMQ_REQ, endpoint, curve ? address : NULL, error)) {
        reply = exchange(connection.socket, words, timeout);
        if (!reply)
            error_set(error, "no answer from %s within %g s%s", endpoint, timeout,
                      curve ? ": is the daemon running, is access.server its key, and is your key "
                              "in its access.clients?"
                            : "");
    }
    connection_close(&connection);
    return reply;
}
