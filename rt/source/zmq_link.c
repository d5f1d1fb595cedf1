#include "rt/source/zmq_link.h"

#include "rt/base/text.h"
#include "rt/clock.h"
#include "rt/source/zmq_block.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    KEEPALIVE = 2,      /* s between probes: the sender's machine may vanish without a word */
    QUEUED_BLOCKS = 16, /* in ZeroMQ, which bounds the memory that a sender can take */
};

/* ZeroMQ gives up for good after a refused key or too large a message, so the socket is renewed. */
static const int64_t attempt_length = 2 * SECOND;

static const char unreachable[] =
    "nothing answers there: start the sender, and check its address and its firewall";
static const char mismatched[] =
    "the handshake fails: check that it is a sender, that both ends or neither use CURVE, that "
    "access.sender is its key, and that it lists the key of access.key";

bool sender_endpoint_check(const char *endpoint, struct error *error)
{
    const char *colon = strrchr(endpoint, ':');
    char *end = NULL;
    long port = colon ? strtol(colon + 1, &end, 10) : 0;
    bool tcp = !strncmp(endpoint, "tcp://", 6) && colon > endpoint + 6 && !*end && port > 0 &&
               port <= UINT16_MAX;
    bool ipc = !strncmp(endpoint, "ipc://", 6) && endpoint[6];
    return ((tcp || ipc) && !strchr(endpoint, '*')) ||
           error_set_key(error, "input.source",
                         "input.source is 'zmq:%s', but must name the sender to connect to, such "
                         "as zmq:tcp://daq.example:9870 or zmq:ipc://FILE",
                         SHOWN_PATH(endpoint));
}

static void close_sockets(struct sender_link *link)
{
    zmq_socket_monitor(link->socket, NULL, 0);
    zmq_close(link->monitor);
    zmq_close(link->socket);
    link->socket = link->monitor = NULL;
}

static bool configure(void *socket, const struct source_config *config)
{
    const int options[][2] = {
        {ZMQ_LINGER, 0},
        {ZMQ_RCVHWM, QUEUED_BLOCKS},
        {ZMQ_IPV6, !strncmp(config->name, "tcp://[", 7)},
        {ZMQ_TCP_KEEPALIVE, 1},
        {ZMQ_TCP_KEEPALIVE_IDLE, KEEPALIVE},
        {ZMQ_TCP_KEEPALIVE_INTVL, KEEPALIVE},
    };
    int failed =
        zmq_setsockopt(socket, ZMQ_MAXMSGSIZE, &(int64_t){MAX_BLOCK_BYTES}, sizeof(int64_t));
    for (size_t i = 0; i < sizeof options / sizeof *options; i++)
        failed |= zmq_setsockopt(socket, options[i][0], &options[i][1], sizeof(int));
    const struct source_keys *keys = &config->keys;
    if (*keys->sender)
        failed |= zmq_setsockopt(socket, ZMQ_CURVE_SERVERKEY, keys->sender, SOURCE_KEY_SIZE) |
                  zmq_setsockopt(socket, ZMQ_CURVE_PUBLICKEY, keys->public, SOURCE_KEY_SIZE) |
                  zmq_setsockopt(socket, ZMQ_CURVE_SECRETKEY, keys->secret, SOURCE_KEY_SIZE);
    return !failed && zmq_setsockopt(socket, ZMQ_SUBSCRIBE, "", 0) == 0;
}

static bool attempt(struct sender_link *link)
{
    char events[32]; /* a new name each time, since ZeroMQ frees the last one at its leisure */
    snprintf(events, sizeof events, "inproc://events-%u", link->attempts++);
    close_sockets(link);
    link->attempted_at = clock_now();
    link->reached = false;
    return (link->socket = zmq_socket(link->context, ZMQ_SUB)) &&
           (link->monitor = zmq_socket(link->context, ZMQ_PAIR)) &&
           configure(link->socket, link->config) &&
           zmq_socket_monitor(link->socket, events,
                              ZMQ_EVENT_CONNECTED | ZMQ_EVENT_HANDSHAKE_SUCCEEDED |
                                  ZMQ_EVENT_DISCONNECTED) == 0 &&
           zmq_connect(link->monitor, events) == 0 &&
           zmq_connect(link->socket, link->config->name) == 0;
}

bool sender_link_open(struct sender_link *link, const struct source_config *config,
                      struct error *error)
{
    link->config = config;
    zmq_msg_init(&link->header);
    zmq_msg_init(&link->samples);
    return ((link->context = zmq_ctx_new()) && attempt(link)) ||
           error_set(error, "cannot connect to %s: %s", SHOWN_PATH(config->name),
                     zmq_strerror(errno));
}

void sender_link_close(struct sender_link *link)
{
    if (!link->context)
        return;
    zmq_msg_close(&link->header);
    zmq_msg_close(&link->samples);
    close_sockets(link);
    while (zmq_ctx_term(link->context) != 0 && errno == EINTR)
        ;
}

/* An event is its number, and then a part with the endpoint. */
static void take_events(struct sender_link *link)
{
    for (uint16_t event; zmq_recv(link->monitor, &event, sizeof event, ZMQ_DONTWAIT) >= 0;) {
        zmq_recv(link->monitor, &(char){0}, 0, 0);
        if (link->connected) /* and so this is the end of it: give ZeroMQ time to try again */
            link->attempted_at = clock_now();
        link->reached = !link->connected && (link->reached || event == ZMQ_EVENT_CONNECTED);
        link->connected = event == ZMQ_EVENT_HANDSHAKE_SUCCEEDED;
        if (link->connected)
            link->trouble = NULL;
    }
}

static bool take_message(struct sender_link *link)
{
    link->parts = 0;
    for (zmq_msg_t *part = &link->header; zmq_msg_recv(part, link->socket, ZMQ_DONTWAIT) >= 0;
         part = &link->samples) {
        link->parts++;
        if (!zmq_msg_more(part))
            break;
    }
    return link->parts;
}

bool sender_link_receive(struct sender_link *link, int stop_event, int timeout)
{
    zmq_pollitem_t items[] = {{.fd = stop_event, .events = ZMQ_POLLIN},
                              {.socket = link->monitor, .fd = -1, .events = ZMQ_POLLIN},
                              {.socket = link->socket, .fd = -1, .events = ZMQ_POLLIN}};
    zmq_poll(items, sizeof items / sizeof *items, timeout);
    if (items[1].revents)
        take_events(link);
    if (items[2].revents && take_message(link))
        return true;
    if (!link->connected && clock_now() - link->attempted_at > attempt_length) {
        link->trouble = link->reached ? mismatched : unreachable;
        attempt(link); /* if there are no descriptors now, there may be next time */
    }
    return false;
}
