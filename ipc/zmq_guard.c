#include "ipc/zmq_guard.h"

#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdint.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>
#include <zmq.h>

enum {
    DESCRIPTORS = 4096,   /* a connection with a higher one is refused */
    FRAME_OVERHEAD = 128, /* bytes that libzmq takes for a frame beyond its body */
    SMALL_MESSAGE = 8192, /* bytes, which any connection may hold whatever the others do */

    /* ZeroMQ's wire protocol: RFC 15 for version 2, and RFC 23 for version 3. */
    SIGNATURE = 0xff,
    VERSION_AT = 10,
    OLD_GREETING = 12,
    GREETING = 64,
    MORE = 1,
    LONG_SIZE = 2,
    COMMAND = 4,
};

struct guarded_socket {
    struct connection_limits *_Atomic limits; /* NULL for a socket that is not guarded */
    bool listening;
    ino_t inode; /* which tells whether the descriptor has been closed and used again */

    unsigned greeted, greeting; /* bytes so far, and in all */
    unsigned flags, size_bytes; /* of the frame; the bytes of its size that are still to come */
    uint64_t size;              /* what is left of its body */
    bool in_message;
    size_t unfinished;
};

static struct guarded_socket sockets[DESCRIPTORS]; /* by descriptor */
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static thread_local struct connection_limits *binding;

static __typeof__(listen) *real_listen;
static __typeof__(pthread_setschedparam) *real_setschedparam;

__attribute__((constructor)) static void find_real_functions(void)
{
    real_listen = dlsym(RTLD_NEXT, "listen");
    real_setschedparam = dlsym(RTLD_NEXT, "pthread_setschedparam");
}

/* Straight to the kernel: the number may by now be another thread's, which TSan calls a race. */
static ino_t inode_of(int fd)
{
    struct statx file;
    bool known = syscall(SYS_statx, fd, "", AT_EMPTY_PATH, STATX_TYPE | STATX_INO, &file) == 0;
    return known && S_ISSOCK(file.stx_mode) ? file.stx_ino : 0;
}

/* With the lock held. NULL unless the descriptor is still the socket that was guarded. */
static struct connection_limits *limits_of(int fd)
{
    if (fd < 0 || fd >= DESCRIPTORS)
        return NULL;
    if (sockets[fd].limits && sockets[fd].inode != inode_of(fd))
        sockets[fd].limits = NULL;
    return sockets[fd].limits;
}

static bool is_connection_of(int fd, const struct connection_limits *limits)
{
    return sockets[fd].limits == limits && !sockets[fd].listening && limits_of(fd);
}

static void guard(int fd, struct connection_limits *limits, bool listening)
{
    struct guarded_socket *guarded = &sockets[fd];
    guarded->listening = listening;
    guarded->inode = inode_of(fd);
    guarded->greeted = guarded->size_bytes = guarded->size = guarded->unfinished = 0;
    guarded->in_message = false;
    guarded->greeting = GREETING;
    guarded->limits = limits;
}

int zmq_guard_bind(void *socket, const char *endpoint, struct connection_limits *limits)
{
    binding = limits;
    int result = zmq_bind(socket, endpoint);
    binding = NULL;
    return result;
}

void zmq_guard_release(const struct connection_limits *limits)
{
    pthread_mutex_lock(&lock);
    for (int fd = 0; fd < DESCRIPTORS; fd++)
        if (sockets[fd].limits == limits)
            sockets[fd].limits = NULL;
    pthread_mutex_unlock(&lock);
}

/* Counts what libzmq will hold of these bytes. False for a protocol that it cannot follow. */
static bool follow_frames(struct guarded_socket *peer, const uint8_t *bytes, size_t size)
{
    for (const uint8_t *end = bytes + size; bytes < end;) {
        if (peer->greeted < peer->greeting) {
            if (!peer->greeted && *bytes != SIGNATURE)
                return false;
            if (peer->greeted++ == VERSION_AT && *bytes < 3)
                peer->greeting = OLD_GREETING;
            bytes++;
            continue;
        }
        if (peer->size_bytes) {
            peer->size = peer->size << 8 | *bytes++;
            peer->size_bytes--;
        } else if (peer->size) {
            size_t taken = peer->size < (size_t)(end - bytes) ? peer->size : (size_t)(end - bytes);
            peer->size -= taken;
            peer->unfinished += taken;
            bytes += taken;
        } else {
            peer->flags = *bytes++;
            peer->size_bytes = peer->flags & LONG_SIZE ? 8 : 1;
            peer->unfinished += FRAME_OVERHEAD;
        }
        if (peer->size_bytes || peer->size)
            continue;
        /* A command may come between the frames of a message, and does not end it. */
        if (!(peer->flags & COMMAND))
            peer->in_message = peer->flags & MORE;
        if (!peer->in_message)
            peer->unfinished = 0;
    }
    return true;
}

static bool holds_too_much(const struct connection_limits *limits)
{
    size_t total = 0;
    for (int fd = 0; fd < DESCRIPTORS; fd++)
        total +=
            sockets[fd].unfinished && is_connection_of(fd, limits) ? sockets[fd].unfinished : 0;
    return total > limits->unfinished;
}

#pragma GCC visibility push(default) /* for libzmq to find */
// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): glibc's are reserved names.
int listen(int fd, int backlog)
{
    if (binding && fd >= 0 && fd < DESCRIPTORS) {
        pthread_mutex_lock(&lock);
        guard(fd, binding, true);
        pthread_mutex_unlock(&lock);
    }
    return real_listen(fd, backlog);
}

/* These two go straight to the kernel, or TSan would take libzmq's accesses for ours. */
int accept4(int listener, __SOCKADDR_ARG address, socklen_t *size, int flags)
{
    int fd = (int)syscall(SYS_accept4, listener, address.__sockaddr__, size, flags), code = errno;
    pthread_mutex_lock(&lock);
    struct connection_limits *limits = limits_of(listener);
    unsigned count = 0;
    for (int other = 0; limits && other < DESCRIPTORS; other++)
        count += is_connection_of(other, limits);
    if (limits && fd >= 0 && fd < DESCRIPTORS && count < limits->connections) {
        guard(fd, limits, false);
    } else if (limits && (fd >= 0 || code == EMFILE)) {
        if (fd >= 0)
            close(fd);
        limits->refused++;
        fd = -1;
        code = ECONNABORTED; /* which libzmq survives */
    }
    pthread_mutex_unlock(&lock);
    errno = code;
    return fd;
}

ssize_t recv(int fd, void *bytes, size_t capacity, int flags)
{
    ssize_t size = syscall(SYS_recvfrom, fd, bytes, capacity, flags, NULL, NULL);
    if (size <= 0 || fd >= DESCRIPTORS || !sockets[fd].limits)
        return size;
    pthread_mutex_lock(&lock);
    struct connection_limits *limits = limits_of(fd);
    bool refused = limits && (!follow_frames(&sockets[fd], bytes, size) ||
                              (sockets[fd].unfinished > SMALL_MESSAGE && holds_too_much(limits)));
    if (refused)
        limits->refused++;
    pthread_mutex_unlock(&lock);
    return refused ? 0 : size; /* as if the peer had closed it */
}

int pthread_setschedparam(pthread_t thread, int policy, const struct sched_param *wanted)
{
    int code = real_setschedparam(thread, policy, wanted), present_policy;
    struct sched_param present;
    bool unchanged = code && pthread_getschedparam(thread, &present_policy, &present) == 0 &&
                     present_policy == policy && present.sched_priority == wanted->sched_priority;
    return unchanged ? 0 : code;
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
#pragma GCC visibility pop
