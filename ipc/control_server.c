#include "ipc/control_server.h"

#include "rt/base/text.h"

#include <string.h>
#include <zmq.h>

enum {
    MAX_INCOMING = 16 << 20, /* past this a client is cut off, to bound our memory */
    QUEUE = 8,               /* requests held for each client */
    LINGER = 200,            /* ms, for the last answer */
    MAX_CLIENTS = 64,
    MAX_UNFINISHED = 17 << 20, /* bytes, over all frames and clients */
};

static const double descriptor_share = 0.25; /* subscribers have the rest */

struct listener *control_server_create(const struct bind_config *config, struct error *error)
{
    struct listener *server = listener_create(ZMQ_REP, error);
    if (!server)
        return NULL;
    void *socket = listener_socket(server);
    socket_option(socket, ZMQ_RCVHWM, QUEUE);
    socket_option(socket, ZMQ_LINGER, LINGER);
    zmq_setsockopt(socket, ZMQ_MAXMSGSIZE, &(int64_t){MAX_INCOMING}, sizeof(int64_t));
    listener_limit(server, MAX_CLIENTS, descriptor_share, MAX_UNFINISHED);
    if (listener_bind(server, config, error))
        return server;
    listener_destroy(server);
    return NULL;
}

static bool is_plain(const char *text, size_t size)
{
    for (size_t at = 0, length; at < size; at += length) {
        length = utf8_length(text + at);
        bool space = text[at] == '\t' || text[at] == '\r' || text[at] == '\n';
        if (!length || (utf8_is_control(text + at) && !space))
            return false;
    }
    return true;
}

static bool has_more(void *socket)
{
    int more = 0;
    zmq_getsockopt(socket, ZMQ_RCVMORE, &more, &(size_t){sizeof more});
    return more;
}

bool control_server_take(struct listener *server, struct received_request *request)
{
    void *socket = listener_socket(server);
    int size = zmq_recv(socket, request->words, MAX_REQUEST, ZMQ_DONTWAIT);
    if (size < 0)
        return false;
    request->words[size > MAX_REQUEST ? 0 : size] = 0;
    request->fault = size > MAX_REQUEST                ? "a request may have 1024 bytes at most"
                     : !is_plain(request->words, size) ? "a request must be plain words in UTF-8"
                                                       : NULL;
    while (has_more(socket) && zmq_recv(socket, NULL, 0, ZMQ_DONTWAIT) >= 0)
        request->fault = "a request must be one frame";
    return true;
}

void control_server_answer(struct listener *server, const char *json)
{
    zmq_send(listener_socket(server), json, strlen(json), ZMQ_DONTWAIT);
}
