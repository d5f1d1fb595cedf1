#include "ipc/subscriber.h"

#include "ipc/connection.h"
#include "ipc/listener.h"

#include <stdlib.h>
#include <string.h>
#include <zmq.h>

struct subscriber {
    struct connection connection;
    char *topic, *json;
};

struct subscriber *subscriber_create(const struct address *address, const char *const *topics,
                                     struct error *error)
{
    char endpoint[ENDPOINT_SIZE];
    endpoint_for_connect(address->publish ? address->publish : DEFAULT_PUBLISH_ENDPOINT, endpoint);
    if (!endpoint_check("publish.endpoint", endpoint, error))
        return NULL;
    struct subscriber *subscriber = allocate_or_fail(sizeof *subscriber, error);
    if (!subscriber)
        return NULL;
    bool curve = address->curve && !endpoint_path(endpoint);
    if (!connection_open(&subscriber->connection, ZMQ_SUB, endpoint, curve ? address : NULL,
                         error)) {
        subscriber_destroy(subscriber);
        return NULL;
    }
    static const char *const all[] = {"", NULL};
    for (topics = topics ? topics : all; *topics; topics++)
        zmq_setsockopt(subscriber->connection.socket, ZMQ_SUBSCRIBE, *topics, strlen(*topics));
    return subscriber;
}

void subscriber_destroy(struct subscriber *subscriber)
{
    if (!subscriber)
        return;
    connection_close(&subscriber->connection);
    free(subscriber->topic);
    free(subscriber->json);
    free(subscriber);
}

/* Returns how many frames the message had, and keeps the first two. */
static unsigned receive(struct subscriber *subscriber)
{
    char **kept[] = {&subscriber->topic, &subscriber->json};
    unsigned count = 0;
    zmq_msg_t frame;
    zmq_msg_init(&frame);
    while (zmq_msg_recv(&frame, subscriber->connection.socket, 0) >= 0) {
        if (count < 2) {
            free(*kept[count]);
            *kept[count] = strndup(zmq_msg_data(&frame), zmq_msg_size(&frame));
        }
        count++;
        if (!zmq_msg_more(&frame))
            break;
    }
    zmq_msg_close(&frame);
    return count;
}

bool subscriber_receive(struct subscriber *subscriber, double timeout, struct message *message)
{
    socket_option(subscriber->connection.socket, ZMQ_RCVTIMEO, (int)(timeout * 1000));
    for (unsigned frames; (frames = receive(subscriber));) {
        if (frames == 2 && subscriber->topic && subscriber->json) {
            *message =
                (struct message){subscriber->topic, subscriber->json, strlen(subscriber->json)};
            return true;
        }
        socket_option(subscriber->connection.socket, ZMQ_RCVTIMEO, 0);
    }
    return false;
}

int subscriber_descriptor(const struct subscriber *subscriber)
{
    int descriptor = -1;
    zmq_getsockopt(subscriber->connection.socket, ZMQ_FD, &descriptor,
                   &(size_t){sizeof descriptor});
    return descriptor;
}
