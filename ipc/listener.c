#include "ipc/listener.h"

#include "ipc/keys.h"
#include "ipc/zmq_guard.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zmq.h>

enum {
    OWN_DESCRIPTORS = 56, /* kept for the daemon's source, files and threads */
    MIN_CONNECTIONS = 2,
};

struct listener {
    struct connection_limits limits; /* all 0 for none */
    void *context, *socket;
    int lock;
    char path[ENDPOINT_SIZE]; /* of a socket file that is ours to remove */

    void *zap_socket; /* where ZeroMQ asks whether to admit a key */
    pthread_t zap_thread;
    char clients[ENDPOINT_SIZE];
    atomic_uint refusals;
};

void socket_option(void *socket, int option, int value)
{
    zmq_setsockopt(socket, option, &value, sizeof value);
}

bool bind_config_check(const struct bind_config *config, struct error *error)
{
    if (!endpoint_check(config->setting, config->endpoint, error))
        return false;
    if (!config->key)
        return true;
    if (!*config->key || !*config->clients)
        return error_set_key(error, config->setting,
                             "%s is %s, which needs CURVE: make keys with azitwin keygen, and set "
                             "access.key and access.clients",
                             config->setting, config->endpoint);
    struct key_pair keys;
    if (!keys_read("access.key", config->key, true, &keys, error))
        return false;
    if (!keys_listed(config->clients, NULL))
        return error_set_key(
            error, "access.clients",
            "access.clients: %s is not a directory with keys in it: copy there the "
            ".key file of each allowed client",
            config->clients);
    return true;
}

struct listener *listener_create(int type, struct error *error)
{
    struct listener *listener = calloc(1, sizeof *listener);
    if (listener) {
        listener->lock = -1;
        listener->context = zmq_ctx_new();
        listener->socket = zmq_socket(listener->context, type);
    }
    if (!listener || !listener->socket) {
        error_set(error, "cannot make a socket: %s", zmq_strerror(errno));
        listener_destroy(listener);
        return NULL;
    }
    socket_option(listener->socket, ZMQ_LINGER, 0);
    socket_option(listener->socket, ZMQ_TCP_KEEPALIVE, 1);
    return listener;
}

void listener_destroy(struct listener *listener)
{
    if (!listener)
        return;
    zmq_close(listener->socket);
    while (zmq_ctx_term(listener->context) != 0 && errno == EINTR)
        ;
    if (listener->zap_socket)
        pthread_join(listener->zap_thread, NULL);
    zmq_guard_release(&listener->limits);
    if (*listener->path)
        unlink(listener->path);
    if (listener->lock >= 0)
        close(listener->lock);
    free(listener);
}

void *listener_socket(struct listener *listener)
{
    return listener->socket;
}

unsigned listener_refusals(struct listener *listener)
{
    return atomic_exchange(&listener->refusals, 0);
}

void listener_limit(struct listener *listener, unsigned connections, double share, size_t bytes)
{
    struct rlimit descriptors = {RLIM_INFINITY, RLIM_INFINITY};
    getrlimit(RLIMIT_NOFILE, &descriptors);
    double spare = share * ((double)descriptors.rlim_cur - OWN_DESCRIPTORS);
    listener->limits.connections = (unsigned)fmax(fmin(connections, spare), MIN_CONNECTIONS);
    listener->limits.unfinished = bytes;
}

unsigned listener_overflows(struct listener *listener)
{
    return atomic_exchange(&listener->limits.refused, 0);
}

unsigned listener_capacity(const struct listener *listener)
{
    return listener->limits.connections;
}

bool bind_config_has_address(const struct bind_config *config)
{
    const char *port = strrchr(config->endpoint, ':');
    if (endpoint_path(config->endpoint) || !strncmp(config->endpoint, "tcp://localhost:", 16))
        return true;
    char any_port[ENDPOINT_SIZE];
    snprintf(any_port, sizeof any_port, "%.*s:*", (int)(port - config->endpoint), config->endpoint);
    struct listener *trial = listener_create(ZMQ_PUB, &(struct error){0});
    if (!trial)
        return true;
    socket_option(trial->socket, ZMQ_IPV6, !strncmp(any_port, "tcp://[", 7));
    bool absent =
        zmq_bind(trial->socket, any_port) != 0 && (errno == ENODEV || errno == EADDRNOTAVAIL);
    listener_destroy(trial);
    return !absent;
}

/* Answers one request of ZeroMQ's authentication protocol (RFC 27). False when ZeroMQ ends. */
static bool zap_handle(struct listener *listener)
{
    enum {
        REQUEST_ID = 1,
        CLIENT_KEY = 6,
        FRAMES
    };
    uint8_t frames[FRAMES + 1][KEY_BYTES];
    int sizes[FRAMES + 1] = {0}, more = 1;
    for (int i = 0; more; i += i < FRAMES) {
        sizes[i] = zmq_recv(listener->zap_socket, frames[i], KEY_BYTES, 0);
        if (sizes[i] < 0)
            return errno == EINTR;
        zmq_getsockopt(listener->zap_socket, ZMQ_RCVMORE, &more, &(size_t){sizeof more});
    }
    char key[KEY_LETTERS + 1];
    bool admitted = sizes[CLIENT_KEY] == KEY_BYTES &&
                    zmq_z85_encode(key, frames[CLIENT_KEY], KEY_BYTES) &&
                    keys_listed(listener->clients, key);
    if (!admitted)
        listener->refusals++;
    zmq_send(listener->zap_socket, "1.0", 3, ZMQ_SNDMORE);
    zmq_send(listener->zap_socket, frames[REQUEST_ID], sizes[REQUEST_ID], ZMQ_SNDMORE);
    zmq_send(listener->zap_socket, admitted ? "200" : "400", 3, ZMQ_SNDMORE);
    zmq_send(listener->zap_socket, "", 0, ZMQ_SNDMORE); /* no text, user or metadata */
    zmq_send(listener->zap_socket, "", 0, ZMQ_SNDMORE);
    zmq_send(listener->zap_socket, "", 0, 0);
    return true;
}

static void *zap_run(void *argument)
{
    struct listener *listener = argument;
    while (zap_handle(listener))
        ;
    zmq_close(listener->zap_socket);
    return NULL;
}

/* Without a ZAP handler, ZeroMQ would admit every key. */
static bool require_curve(struct listener *listener, const struct bind_config *config,
                          struct error *error)
{
    struct key_pair keys;
    if (!keys_read("access.key", config->key, true, &keys, error))
        return false;
    snprintf(listener->clients, sizeof listener->clients, "%s", config->clients);
    if (zmq_setsockopt(listener->socket, ZMQ_CURVE_SERVER, &(int){1}, sizeof(int)) != 0 ||
        zmq_setsockopt(listener->socket, ZMQ_CURVE_SECRETKEY, keys.secret, sizeof keys.secret) != 0)
        return error_set(error, "cannot use CURVE: %s", zmq_strerror(errno));
    listener->zap_socket = zmq_socket(listener->context, ZMQ_REP);
    socket_option(listener->zap_socket, ZMQ_LINGER, 0);
    if (zmq_bind(listener->zap_socket, "inproc://zeromq.zap.01") == 0 &&
        pthread_create(&listener->zap_thread, NULL, zap_run, listener) == 0)
        return true;
    zmq_close(listener->zap_socket);
    listener->zap_socket = NULL;
    return error_set(error, "cannot start the check of clients' keys");
}

static bool in_use(const struct bind_config *config, struct error *error)
{
    return error_set(error,
                     "%s is in use, perhaps by another azitwind: stop that, or set another %s",
                     config->endpoint, config->setting);
}

/* ZeroMQ removes whatever is at the path, even the socket of a running daemon. */
static bool claim(struct listener *listener, const struct bind_config *config, const char *path,
                  struct error *error)
{
    struct stat status;
    if (lstat(path, &status) == 0 && !S_ISSOCK(status.st_mode))
        return error_set_key(error, config->setting, "%s: %s exists and is not a socket",
                             config->setting, path);
    char lock[ENDPOINT_SIZE + 8];
    snprintf(lock, sizeof lock, "%s.lock", path);
    listener->lock = open(lock, O_RDWR | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0600);
    if (listener->lock < 0)
        return error_set(error, "%s: cannot make %s: %s", config->setting, lock, strerror(errno));
    if (flock(listener->lock, LOCK_EX | LOCK_NB) != 0 || endpoint_probe(path) == 0)
        return in_use(config, error);
    return true;
}

bool listener_bind(struct listener *listener, const struct bind_config *config, struct error *error)
{
    const char *path = endpoint_path(config->endpoint);
    if (!bind_config_check(config, error) ||
        (config->key && !require_curve(listener, config, error)) ||
        (path && !claim(listener, config, path, error)))
        return false;

    char endpoint[ENDPOINT_SIZE];
    if (!strncmp(config->endpoint, "tcp://localhost:", 16)) /* ZeroMQ binds to no host's name */
        snprintf(endpoint, sizeof endpoint, "tcp://127.0.0.1:%u", endpoint_port(config->endpoint));
    else
        snprintf(endpoint, sizeof endpoint, "%s", config->endpoint);
    socket_option(listener->socket, ZMQ_IPV6, !strncmp(endpoint, "tcp://[", 7));

    /* The socket is created private, and opened to others only once its group is right. */
    mode_t mask = umask(0177);
    struct connection_limits *limits = listener->limits.connections ? &listener->limits : NULL;
    int failure = zmq_guard_bind(listener->socket, endpoint, limits) == 0 ? 0 : errno;
    umask(mask);
    if (failure == EADDRINUSE)
        return in_use(config, error);
    if (failure == ENODEV)
        return error_set_key(error, config->setting,
                             "%s: %s is not an address or interface of this machine",
                             config->setting, endpoint);
    if (failure)
        return error_set(error, "%s: cannot listen at %s: %s", config->setting, endpoint,
                         zmq_strerror(failure));
    if (!path)
        return true;
    snprintf(listener->path, sizeof listener->path, "%s", path);
    if ((config->group != NO_GROUP && config->group != getegid() &&
         chown(path, -1, config->group) != 0) ||
        chmod(path, config->mode) != 0)
        return error_set_key(
            error, "control.group",
            "cannot give %s to control.group: %s. Make the daemon's user a member, "
            "or add the group to the unit's SupplementaryGroups=",
            path, strerror(errno));
    return true;
}
