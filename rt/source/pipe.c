/* Interleaved raw samples from a pipe, a FIFO or a file. */
#include "rt/source/backend.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    PIPE_BYTES = 1 << 20 /* the most that Linux grants anyone by default */
};

static const double longest_block = 2; /* s: a longer backlog is a recording, and not a DAQ's */

struct pipe_source {
    struct source source;
    int fd; /* -1 while it is waited for, and after its end */
    bool is_fifo, ended;
    size_t frame_bytes;
    char *partial; /* the start of a frame that the last read cut in two */
    size_t partial_bytes;
    size_t to_skip; /* bytes */
    bool begun;
    int64_t silence; /* ns without frames */
    struct signal_lead lead;
};

static bool open_path(struct pipe_source *pipe)
{
    struct source *source = &pipe->source;
    const char *path = source->config.name;

    /* Without O_NONBLOCK, opening a FIFO would wait for its writer. */
    pipe->fd = strcmp(path, "-") == 0 ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
                                      : open(path, O_RDONLY | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
    struct stat file;
    if (pipe->fd < 0 || fstat(pipe->fd, &file) != 0) {
        int code = errno;
        bool hidden = getenv("NOTIFY_SOCKET") && (strstr(path, "/tmp/") || strstr(path, "/home/"));
        source_fail(source, "cannot open the pipe %s: %s%s", path, strerror(code),
                    hidden ? ": the service cannot see /tmp or /home, so use its own folder"
                    : code == ENOENT ? ": make it with mkfifo"
                    : code == EACCES ? ": let the daemon's user read it"
                                     : "");
        errno = code;
        return false;
    }
    if (S_ISDIR(file.st_mode) || isatty(pipe->fd))
        return source_fail(source, "pipe:%s is a %s: give a FIFO, or pipe samples into pipe:-",
                           path, S_ISDIR(file.st_mode) ? "directory" : "terminal");
    pipe->is_fifo = S_ISFIFO(file.st_mode);
    fcntl(pipe->fd, F_SETPIPE_SZ, PIPE_BYTES);
    return true;
}

/* At a boot even its folder may come later. By hand, a missing folder is a mistake. */
static bool may_come_later(const char *path, int code)
{
    if (getenv("NOTIFY_SOCKET"))
        return code == ENOENT || code == EACCES;
    char folder[PATH_MAX];
    snprintf(folder, sizeof folder, "%s", path);
    return code == ENOENT && access(dirname(folder), F_OK) == 0;
}

static bool pipe_open(struct source *source)
{
    struct pipe_source *pipe = (struct pipe_source *)source;
    if (!open_path(pipe) && (pipe->fd >= 0 || !may_come_later(source->config.name, errno)))
        return false;
    pipe->frame_bytes = source->config.width * format_bytes(source->format);
    pipe->partial = malloc(pipe->frame_bytes);
    return pipe->partial || source_fail(source, "out of memory");
}

static void pipe_close(struct source *source)
{
    struct pipe_source *pipe = (struct pipe_source *)source;
    if (pipe->fd >= 0)
        close(pipe->fd);
    free(pipe->partial);
}

/* Taken for samples, a header would move every channel into another's place. */
static bool is_wav_header(const char *bytes, ssize_t size)
{
    return size >= 12 && (!memcmp(bytes, "RIFF", 4) || !memcmp(bytes, "RF64", 4)) &&
           !memcmp(bytes + 8, "WAVE", 4);
}

static enum source_state read_frames(struct pipe_source *pipe, char *frames, unsigned capacity,
                                     uint32_t *count)
{
    size_t held = pipe->partial_bytes;
    ssize_t got = pipe->to_skip
                      ? read(pipe->fd, frames, pipe->to_skip)
                      : read(pipe->fd, frames + held, capacity * pipe->frame_bytes - held);
    if (got == 0) {
        /* At once, so that the next writer waits for the next reader and loses nothing. */
        close(pipe->fd);
        pipe->fd = -1;
        pipe->ended = true;
        return SOURCE_ENDED;
    }
    if (got < 0 && (errno == EAGAIN || errno == EINTR))
        return SOURCE_RUNNING;
    if (got < 0) {
        source_fail(&pipe->source, "cannot read the pipe %s: %s", pipe->source.config.name,
                    strerror(errno));
        return SOURCE_FAILED;
    }
    if (pipe->to_skip) {
        pipe->to_skip -= got;
        return SOURCE_RUNNING;
    }
    if (!pipe->begun && is_wav_header(frames, got)) {
        source_fail(&pipe->source,
                    "pipe:%s carries a WAV file: send raw samples (`-t raw` for arecord and sox), "
                    "or play a recording with `azitwin demo FILE`",
                    pipe->source.config.name);
        return SOURCE_FAILED;
    }
    pipe->begun = true;
    memcpy(frames, pipe->partial, held);
    *count = (held + got) / pipe->frame_bytes;
    pipe->partial_bytes = (held + got) % pipe->frame_bytes;
    memcpy(pipe->partial, frames + *count * pipe->frame_bytes, pipe->partial_bytes);
    return SOURCE_RUNNING;
}

static void pipe_read(struct source *source, void *frames, unsigned capacity, struct chunk *chunk)
{
    struct pipe_source *pipe = (struct pipe_source *)source;
    int64_t deadline = clock_now() + LONGEST_WAIT;
    if (pipe->ended || (pipe->fd < 0 && !open_path(pipe))) {
        chunk->state = pipe->ended ? SOURCE_ENDED : pipe->fd < 0 ? SOURCE_ABSENT : SOURCE_FAILED;
        source_wait(source, &(struct pollfd){0}, 0, deadline);
        return;
    }
    struct pollfd polled[2] = {{.fd = pipe->fd, .events = POLLIN}};
    while (!chunk->count && chunk->state == SOURCE_RUNNING &&
           source_wait(source, polled, 1, deadline))
        chunk->state = read_frames(pipe, frames, capacity, &chunk->count);

    pipe->silence = chunk->count ? 0 : pipe->silence + LONGEST_WAIT;
    if (chunk->state == SOURCE_RUNNING && pipe->silence >= SECOND)
        chunk->state = SOURCE_SILENT;
    chunk->time = clock_now();
    chunk->faster_than_real_time =
        signal_lead_update(&pipe->lead, chunk->count / source->config.rate, chunk->time);

    int waiting;
    if (chunk->count == capacity && pipe->is_fifo && !chunk->faster_than_real_time &&
        ioctl(pipe->fd, FIONREAD, &waiting) == 0)
        chunk->backlog = (uint32_t)fmin((double)waiting / (double)pipe->frame_bytes,
                                        longest_block * source->config.rate);
}

static void pipe_skip(struct source *source, unsigned bytes)
{
    ((struct pipe_source *)source)->to_skip = bytes;
}

const struct backend pipe_backend = {
    .prefix = "pipe:",
    .size = sizeof(struct pipe_source),
    .can_block = true,
    .open = pipe_open,
    .close = pipe_close,
    .read = pipe_read,
    .skip = pipe_skip,
};
