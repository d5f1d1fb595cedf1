#include "tools/commands/view/connections.h"

#include "rt/clock.h"

#include <sys/socket.h>

/* The rest is room for those that are still closing. */
enum {
    CROWDED = MAX_CONNECTIONS * 3 / 4
};

static void admit(struct connection_table *table, struct MHD_Connection *connection)
{
    struct http_connection *vacant = NULL, *oldest = NULL;
    unsigned count = 0;
    for (struct http_connection *slot = table->slots; slot < table->slots + MAX_CONNECTIONS;
         slot++) {
        count += slot->connection != NULL;
        if (!slot->connection)
            vacant = slot;
        else if (!oldest || slot->since < oldest->since)
            oldest = slot;
    }
    if (oldest && count >= CROWDED) {
        shutdown(MHD_get_connection_info(oldest->connection, MHD_CONNECTION_INFO_CONNECTION_FD)
                     ->connect_fd,
                 SHUT_RDWR);
        vacant = oldest;
    }
    if (vacant)
        *vacant = (struct http_connection){connection, clock_now()};
}

/* Its slot, if it still has one, goes to `successor` as of now. */
static void renew(struct connection_table *table, const struct MHD_Connection *connection,
                  struct MHD_Connection *successor)
{
    for (struct http_connection *slot = table->slots; slot < table->slots + MAX_CONNECTIONS; slot++)
        if (slot->connection == connection)
            *slot = (struct http_connection){successor, clock_now()};
}

void connections_notify(void *table, struct MHD_Connection *connection, void **slot,
                        enum MHD_ConnectionNotificationCode code)
{
    (void)slot;
    struct connection_table *connections = table;
    pthread_mutex_lock(&connections->lock);
    if (code == MHD_CONNECTION_NOTIFY_STARTED)
        admit(connections, connection);
    else
        renew(connections, connection, NULL);
    pthread_mutex_unlock(&connections->lock);
}

void connections_completed(void *table, struct MHD_Connection *connection, void **request,
                           enum MHD_RequestTerminationCode code)
{
    (void)request, (void)code;
    struct connection_table *connections = table;
    pthread_mutex_lock(&connections->lock);
    renew(connections, connection, connection);
    pthread_mutex_unlock(&connections->lock);
}
