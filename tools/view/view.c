#include "tools/view/view.h"

#include "rt/thread.h"
#include "tools/common/client_state.h"
#include "tools/view/routes.h"

#include <errno.h>
#include <netinet/in.h>
#include <poll.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    CONNECTIONS = 256,
    CONNECTIONS_EACH = 64, /* from one address, so that one machine cannot shut out the rest */
    IDLE_SECONDS = 10,
    POLL_MILLISECONDS = 100,
    MESSAGES_PER_POLL = 1000
};

struct view_server {
    struct site site;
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
    static const char *const monitor_topics[] = {"waveform", "spectrum", NULL};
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

static bool is_loopback(const struct sockaddr *address)
{
    if (address->sa_family == AF_INET6)
        return IN6_IS_ADDR_LOOPBACK(&((const struct sockaddr_in6 *)address)->sin6_addr);
    return ntohl(((const struct sockaddr_in *)address)->sin_addr.s_addr) >> 24 == IN_LOOPBACKNET;
}

static void name_address(struct view_server *view, int listener)
{
    struct sockaddr_storage bound;
    socklen_t size = sizeof bound;
    char host[NI_MAXHOST] = "", port[8] = "";
    getsockname(listener, (struct sockaddr *)&bound, &size);
    getnameinfo((struct sockaddr *)&bound, size, host, sizeof host, port, sizeof port,
                NI_NUMERICHOST | NI_NUMERICSERV);
    if (!strcmp(host, "0.0.0.0") || !strcmp(host, "::"))
        gethostname(host, sizeof host - 1);
    bool ipv6 = strchr(host, ':');
    snprintf(view->address, sizeof view->address, "http://%s%s%s:%s/", ipv6 ? "[" : "", host,
             ipv6 ? "]" : "", port);
}

/* Returns the socket, or -1. */
static int open_listener(struct auth *auth, const char *where, struct error *error)
{
    const char *port;
    if (!split_host(where, auth->name, &port) || !*port || strtol(port, NULL, 10) > 65535) {
        error_set_key(error, "--listen", "'%s' is not HOST:PORT, such as 127.0.0.1:9880", where);
        return -1;
    }
    struct addrinfo *found, hints = {.ai_socktype = SOCK_STREAM, .ai_flags = AI_NUMERICSERV};
    int code = getaddrinfo(auth->name, port, &hints, &found);
    if (code) {
        error_set_key(error, "--listen", "cannot listen on %s: %s. Give an address of this machine",
                      where, gai_strerror(code));
        return -1;
    }
    auth->loopback = is_loopback(found->ai_addr);
    int listener = socket(found->ai_family, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    if (listener < 0 || setsockopt(listener, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int)) ||
        bind(listener, found->ai_addr, found->ai_addrlen) || listen(listener, CONNECTIONS)) {
        error_set(error, "cannot listen on %s: %s. Choose another address with --listen", where,
                  strerror(errno));
        if (listener >= 0)
            close(listener);
        listener = -1;
    }
    freeaddrinfo(found);
    return listener;
}

/* A thread for each connection lets a command wait for the daemon while other pages go on. */
static bool serve(struct view_server *view, const char *where, struct error *error)
{
    int listener = open_listener(&view->site.auth, where, error);
    if (listener < 0)
        return false;
    name_address(view, listener);
    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    view->server = MHD_start_daemon(
        MHD_USE_POLL_INTERNAL_THREAD | MHD_USE_THREAD_PER_CONNECTION | MHD_USE_ITC, 0, NULL, NULL,
        routes_answer, &view->site, MHD_OPTION_LISTEN_SOCKET, listener, MHD_OPTION_CONNECTION_LIMIT,
        CONNECTIONS, MHD_OPTION_PER_IP_CONNECTION_LIMIT,
        view->site.auth.loopback ? 0 : CONNECTIONS_EACH, MHD_OPTION_CONNECTION_TIMEOUT,
        IDLE_SECONDS, MHD_OPTION_END);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return view->server || error_set(error, "cannot start the web server on %s", where);
}

static bool start(struct view_server *view, const struct view_options *options, struct error *error)
{
    view->site = (struct site){.auth = {.token = options->token, .alias = options->host},
                               .store = message_store_create(),
                               .daemon = options->daemon,
                               .history = options->history};
    if (!view->site.store)
        return error_set(error, "out of memory");
    view->subscriber = subscriber_create(options->daemon, client_topics, error);
    if (!view->subscriber || !serve(view, options->listen, error))
        return false;
    int failure = thread_start(&view->thread, "view", follow, view);
    view->running = !failure;
    return view->running || error_set(error, "cannot start a thread: %s", strerror(failure));
}

struct view_server *view_start(const struct view_options *options, struct error *error)
{
    struct view_server *view = calloc(1, sizeof *view);
    if (!view)
        error_set(error, "out of memory");
    else if (start(view, options, error))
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
