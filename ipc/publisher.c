#include "ipc/publisher.h"

#include "rt/clock.h"

#include <assert.h>
#include <errno.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <zmq.h>

enum {
    LINGER = 1000,       /* ms */
    MAX_INCOMING = 4096, /* subscriptions and the CURVE handshake are far shorter */
    REQUESTS_AT_ONCE = 256,
    MAX_SUBSCRIBERS = 256,
    MAX_UNFINISHED = 1 << 20, /* bytes */
};

static const double descriptor_share = 0.75; /* the control socket has the rest */

struct publisher {
    struct listener *listener;
    void *socket;
    double rate;
    int64_t created; /* by clock_now() */
    _Atomic int64_t origin;
    atomic_int timeout;

    pthread_mutex_t mutex; /* for the socket and all below */
    struct json json;
    enum topic topic;
    uint64_t sequence[TOPICS];
    bool new_subscriber;
    uint32_t prefixes[TOPICS]; /* bit n: somebody subscribes to the first n letters */
};

struct publisher *publisher_create(const struct bind_config *config, unsigned queue, double rate,
                                   struct error *error)
{
    struct publisher *publisher = allocate_or_fail(sizeof *publisher, error);
    if (!publisher)
        return NULL;
    publisher->rate = rate;
    publisher->created = clock_now();
    pthread_mutex_init(&publisher->mutex, NULL);
    publisher->listener = listener_create(ZMQ_XPUB, error);
    if (publisher->listener) {
        void *socket = publisher->socket = listener_socket(publisher->listener);
        socket_option(socket, ZMQ_SNDHWM, (int)queue);
        socket_option(socket, ZMQ_LINGER, LINGER);
        socket_option(socket, ZMQ_XPUB_VERBOSE, 1);
        zmq_setsockopt(socket, ZMQ_MAXMSGSIZE, &(int64_t){MAX_INCOMING}, sizeof(int64_t));
        listener_limit(publisher->listener, MAX_SUBSCRIBERS, descriptor_share, MAX_UNFINISHED);
        if (listener_bind(publisher->listener, config, error))
            return publisher;
    }
    publisher_destroy(publisher);
    return NULL;
}

void publisher_destroy(struct publisher *publisher)
{
    if (!publisher)
        return;
    listener_destroy(publisher->listener);
    pthread_mutex_destroy(&publisher->mutex);
    free(publisher->json.text);
    free(publisher);
}

struct listener *publisher_listener(struct publisher *publisher)
{
    return publisher->listener;
}

void publisher_set_origin(struct publisher *publisher, int64_t origin)
{
    atomic_store_explicit(&publisher->origin, origin, memory_order_relaxed);
}

void publisher_set_timeout(struct publisher *publisher, int milliseconds)
{
    atomic_store_explicit(&publisher->timeout, milliseconds, memory_order_relaxed);
}

int64_t publisher_timestamp(struct publisher *publisher, uint64_t frame)
{
    return publisher->origin + (int64_t)((double)frame / publisher->rate * 1e9);
}

void publisher_add_time(struct publisher *publisher, struct json *json, uint64_t frame)
{
    json_time(json, "time", frame, publisher->rate);
    json_unix_time(json, "timestamp", publisher_timestamp(publisher, frame));
}

void publisher_add_uptime(struct publisher *publisher, struct json *json)
{
    json_unix_time(json, "uptime", clock_now() - publisher->created);
}

struct json *publisher_begin(struct publisher *publisher, enum topic topic, uint64_t frame)
{
    assert(topic < TOPICS);
    pthread_mutex_lock(&publisher->mutex);
    publisher->topic = topic;
    json_begin(&publisher->json);
    json_count(&publisher->json, "seq", publisher->sequence[topic]++);
    publisher_add_time(publisher, &publisher->json, frame);
    if (topic == TOPIC_MODES || topic == TOPIC_STATUS)
        publisher_add_uptime(publisher, &publisher->json);
    return &publisher->json;
}

/*
 * A subscriber that has lost a message is passed over until it reads again, so it is awaited once.
 */
static bool send_topic(struct publisher *publisher, const char *topic)
{
    int timeout = publisher->timeout;
    if (timeout) {
        socket_option(publisher->socket, ZMQ_SNDTIMEO, timeout);
        socket_option(publisher->socket, ZMQ_XPUB_NODROP, 1);
        int sent = zmq_send_const(publisher->socket, topic, strlen(topic), ZMQ_SNDMORE);
        socket_option(publisher->socket, ZMQ_XPUB_NODROP, 0);
        if (sent >= 0)
            return true;
    }
    return zmq_send_const(publisher->socket, topic, strlen(topic), ZMQ_SNDMORE | ZMQ_DONTWAIT) >= 0;
}

void publisher_send(struct publisher *publisher)
{
    const char *text = json_end(&publisher->json);
    if (text && send_topic(publisher, topic_names[publisher->topic]))
        while (zmq_send(publisher->socket, text, publisher->json.length, ZMQ_DONTWAIT) < 0 &&
               errno == EINTR)
            ;
    pthread_mutex_unlock(&publisher->mutex);
}

/* ZeroMQ passes on every subscription to a prefix, but the end of only the last. */
static void note_request(struct publisher *publisher, bool subscribe, const char *prefix,
                         size_t length)
{
    for (int topic = 0; topic < TOPICS; topic++) {
        if (length > strlen(topic_names[topic]) || memcmp(prefix, topic_names[topic], length) != 0)
            continue;
        publisher->new_subscriber |= subscribe && topic == TOPIC_STATUS;
        if (subscribe)
            publisher->prefixes[topic] |= 1U << length;
        else
            publisher->prefixes[topic] &= ~(1U << length);
    }
}

bool publisher_wanted(struct publisher *publisher, enum topic topic)
{
    pthread_mutex_lock(&publisher->mutex);
    for (int i = 0; i < REQUESTS_AT_ONCE; i++) {
        char request[32];
        int size = zmq_recv(publisher->socket, request, sizeof request, ZMQ_DONTWAIT);
        if (size < 0)
            break;
        if (size > 0 && (request[0] == 0 || request[0] == 1))
            note_request(publisher, request[0], request + 1, size - 1);
    }
    bool wanted = publisher->prefixes[topic];
    pthread_mutex_unlock(&publisher->mutex);
    return wanted;
}

bool publisher_has_new_subscriber(struct publisher *publisher)
{
    pthread_mutex_lock(&publisher->mutex);
    bool new_subscriber = publisher->new_subscriber;
    publisher->new_subscriber = false;
    pthread_mutex_unlock(&publisher->mutex);
    return new_subscriber;
}
