#include "tools/commands/view/view.h"

#include "rt/thread.h"
#include "tools/client/client_state.h"
#include "tools/client/tcp.h"
#include "tools/commands/view/connections.h"
#include "tools/commands/view/routes.h"

#include <poll.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

enum {
    CONNECTIONS_EACH = 64, /* from one address, so that one machine cannot shut out the rest */
    IDLE_SECONDS = 10,
    POLL_MILLISECONDS = 100,
    MESSAGES_PER_POLL = 1000,
    MIN_TOKEN_LENGTH = 8,
};

struct view_server {
    struct site site;
    struct connection_table connections;
    struct MHD_Daemon *server;
    struct subscriber *subscriber;
    pthread_t thread;
    bool running;
    atomic_bool stopping;
    char address[NI_MAXHOST + 32];
};

/* False if there may be more. */
static bool drain(struct subscriber *subscriber, struct message_store *store)
{
    struct message message;
    for (int i = 0; i < MESSAGES_PER_POLL; i++) {
        if (!subscriber || !subscriber_receive(subscriber, 0, &message))
            return true;
        message_store_add(store, &message);
    }
    return false;
}

/* The daemon computes waveforms and spectra on demand, so subscribe only while a page is open. */
static void *follow(void *context)
{
    static const char *const monitor_topics[] = {"waveform", "spectrum", "forecast", NULL};
    struct view_server *view = context;
    struct message_store *store = view->site.store;
    struct subscriber *monitor = NULL;
    while (!atomic_load(&view->stopping)) {
        struct error error;
        bool watched = message_store_is_watched(store);
        if (watched && !monitor) {
            monitor = subscriber_create(view->site.daemon, monitor_topics, &error);
        } else if (!watched && monitor) {
            subscriber_destroy(monitor);
            monitor = NULL;
        }
        drain(monitor, store);
        struct pollfd input = {.fd = subscriber_descriptor(view->subscriber), .events = POLLIN};
        if (drain(view->subscriber, store))
            poll(&input, 1, POLL_MILLISECONDS);
    }
    subscriber_destroy(monitor);
    return NULL;
}

/* A thread for each connection lets a command wait for the daemon while other pages go on. */
static bool serve(struct view_server *view, const char *where, struct error *error)
{
    int listener = tcp_listen(where, "--listen", VIEW_DEFAULT_LISTEN, MAX_CONNECTIONS, error);
    if (listener < 0)
        return false;
    char bound[TCP_ADDRESS_SIZE];
    tcp_name(listener, bound);
    snprintf(view->address, sizeof view->address, "http://%s/", bound);
    split_host(where, view->site.auth.name, &(const char *){NULL});
    view->site.auth.loopback = tcp_is_loopback(listener);
    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    view->server = MHD_start_daemon(
        MHD_USE_POLL_INTERNAL_THREAD | MHD_USE_THREAD_PER_CONNECTION | MHD_USE_ITC, 0, NULL, NULL,
        routes_answer, &view->site, MHD_OPTION_LISTEN_SOCKET, listener, MHD_OPTION_CONNECTION_LIMIT,
        MAX_CONNECTIONS, MHD_OPTION_PER_IP_CONNECTION_LIMIT,
        view->site.auth.loopback ? 0 : CONNECTIONS_EACH, MHD_OPTION_CONNECTION_TIMEOUT,
        IDLE_SECONDS, MHD_OPTION_NOTIFY_CONNECTION, connections_notify, &view->connections,
        MHD_OPTION_NOTIFY_COMPLETED, connections_completed, &view->connections, MHD_OPTION_END);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return view->server || error_set(error, "cannot start the web server on %s", where);
}

/* It travels in an HTTP header. */
static bool is_token(const char *text)
{
    for (const char *at = text; *at; at++)
        if (*at <= ' ' || *at > '~')
            return false;
    return strlen(text) >= MIN_TOKEN_LENGTH;
}

static bool start(struct view_server *view, const struct view_options *options, struct error *error)
{
    const char *token = options->token ? options->token : getenv("AZITWIN_TOKEN");
    if (token && !is_token(token))
        return error_set_key(error, NULL,
                             "a token needs at least %d characters, all ASCII and none a space",
                             MIN_TOKEN_LENGTH);
    view->site = (struct site){.auth = {.token = token, .alias = options->host},
                               .store = message_store_create(),
                               .daemon = options->daemon,
                               .history = options->history};
    if (!view->site.store)
        return error_set(error, "out of memory");
    view->subscriber = subscriber_create(options->daemon, client_topics, error);
    if (!view->subscriber ||
        !serve(view, options->listen ? options->listen : VIEW_DEFAULT_LISTEN, error))
        return false;
    int failure = thread_start(&view->thread, "view", follow, view);
    view->running = !failure;
    return view->running || error_set(error, "cannot start a thread: %s", strerror(failure));
}

struct view_server *view_start(const struct view_options *options, struct error *error)
{
    struct view_server *view = allocate_or_fail(sizeof *view, error);
    if (view && start(view, options, error))
        return view;
    view_stop(view);
    return NULL;
}

void view_stop(struct view_server *view)
{
    if (!view)
        return;
    atomic_store(&view->stopping, true);
    if (view->server)
        MHD_stop_daemon(view->server);
    if (view->running)
        pthread_join(view->thread, NULL);
    subscriber_destroy(view->subscriber);
    message_store_destroy(view->site.store);
    free(view);
}

const char *view_address(const struct view_server *view)
{
    return view->address;
}

bool view_is_read_only(const struct view_server *view)
{
    return auth_rights(&view->site.auth, NULL) == MAY_VIEW;
}
