#include "rt/source/backend.h"

#include "rt/source/zmq_link.h"

#include <assert.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

static const struct backend *backend_for(const char *name)
{
    static const struct backend *const backends[] = {&alsa_backend, &pipe_backend, &zmq_backend,
                                                     NULL};
    const struct backend *const *backend = backends;
    while (*backend && strncmp(name, (*backend)->prefix, strlen((*backend)->prefix)) != 0)
        backend++;
    return *backend;
}

bool source_check(const struct source_config *config, struct error *error)
{
    const struct backend *backend = backend_for(config->name);
    if (!backend || !config->name[strlen(backend->prefix)])
        return error_set_key(error, "input.source",
                             "input.source is '%s', but must be alsa:DEVICE, pipe:PATH or "
                             "zmq:ENDPOINT: `azitwin devices` lists the devices",
                             config->name);
    if (backend == &pipe_backend && config->format == FORMAT_BEST)
        return error_set_key(error, "input.source",
                             "a pipe does not say what it carries: set input.format to "
                             "s16le, s24le, s24_3le, s32le, f32le or f64le");
    return backend != &zmq_backend ||
           sender_endpoint_check(config->name + strlen(backend->prefix), error);
}

struct source *source_open(const struct source_config *config, struct error *error)
{
    if (!source_check(config, error))
        return NULL;
    const struct backend *backend = backend_for(config->name);
    const char *name = config->name + strlen(backend->prefix);
    size_t name_size = strlen(name) + 1;
    struct source *source = calloc(1, backend->size + name_size);
    if (!source || (source->stop_event = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK)) < 0) {
        error_set(error, "cannot open the source: %s", strerror(errno));
        free(source);
        return NULL;
    }
    source->backend = backend;
    source->config = *config;
    source->config.name = memcpy((char *)source + backend->size, name, name_size);
    source->format = config->format;
    source->next_frame = config->first_frame;
    source->dater =
        (struct frame_dater){.rate = config->rate, .uncounted = source_is_byte_stream(source)};
    pthread_mutex_init(&source->lock, NULL);

    if (backend->open(source))
        return source;
    source_error(source, error);
    source_close(source);
    return NULL;
}

void source_close(struct source *source)
{
    if (!source)
        return;
    source->backend->close(source);
    close(source->stop_event);
    pthread_mutex_destroy(&source->lock);
    free(source);
}

void source_read(struct source *source, void *frames, unsigned capacity, struct chunk *chunk)
{
    *chunk = (struct chunk){.frame = source->next_frame, .state = SOURCE_RUNNING};
    if (!source->stopped)
        source->backend->read(source, frames, capacity, chunk);
    if (!chunk->count && source->stopped)
        chunk->state = SOURCE_ENDED;
    if (!chunk->time)
        chunk->time = clock_now();
    chunk->format = source->format;
    /* A device's frames cannot queue up: they are lost instead. */
    chunk->sampled =
        source_can_block(source) ? frame_dater_take(&source->dater, chunk) : chunk->time;
    assert(chunk->frame >= source->next_frame && chunk->count <= capacity);
    source->next_frame = chunk->frame + chunk->count;
}

bool source_can_block(const struct source *source)
{
    return source->backend->can_block;
}

bool source_is_byte_stream(const struct source *source)
{
    return source->backend->skip;
}

void source_skip(struct source *source, unsigned bytes)
{
    source->backend->skip(source, bytes);
}

struct source_timing source_timing(const struct source *source)
{
    pthread_mutex_t *lock = (pthread_mutex_t *)&source->lock;
    pthread_mutex_lock(lock);
    struct source_timing timing = source->timing;
    pthread_mutex_unlock(lock);
    return timing;
}

enum sample_format source_format(const struct source *source)
{
    return source->format;
}

void source_error(const struct source *source, struct error *error)
{
    pthread_mutex_t *lock = (pthread_mutex_t *)&source->lock;
    pthread_mutex_lock(lock);
    *error = source->error;
    pthread_mutex_unlock(lock);
}

const char *source_state_name(enum source_state state)
{
    static const char *const names[] = {"running", "silent", "absent", "ended", "failed"};
    return names[state];
}

const char *gap_cause_name(enum gap_cause cause)
{
    static const char *const names[] = {"none",    "overrun", "suspend", "unplugged", "absent",
                                        "stalled", "dropped", "lost",    "restart",   "invalid"};
    return names[cause];
}
