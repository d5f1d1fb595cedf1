/*
 * Keeps clients that trickle their requests from shutting the others out. libmicrohttpd's own
 * time-out begins again at every byte. Its threads call these two functions. Start from {0}.
 */
#pragma once

#include <microhttpd.h>
#include <pthread.h>

enum {
    MAX_CONNECTIONS = 256
};

struct connection_table {
    pthread_mutex_t lock;
    struct http_connection {
        struct MHD_Connection *connection; /* NULL if the slot is free */
        int64_t since;                     /* when it opened, or last completed a request */
    } slots[MAX_CONNECTIONS];
};

/*
 * For MHD_OPTION_NOTIFY_CONNECTION. When three quarters are open, each newcomer closes the one that
 * has gone longest without completing a request.
 */
void connections_notify(void *table, struct MHD_Connection *connection, void **slot,
                        enum MHD_ConnectionNotificationCode code);

/* For MHD_OPTION_NOTIFY_COMPLETED. */
void connections_completed(void *table, struct MHD_Connection *connection, void **request,
                           enum MHD_RequestTerminationCode code);
