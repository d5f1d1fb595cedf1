#include "daemon/state/state_store.h"

#include "rt/base/files.h"
#include "rt/clock.h"

#include <assert.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    MAX_FILE_SIZE = 32 << 20, /* twice the largest network */
    NAME_SIZE = PATH_MAX + 16,
};

/* 0, or an errno. EWOULDBLOCK means that another daemon has it. */
static int take_lock(struct state_store *store)
{
    char name[NAME_SIZE];
    snprintf(name, sizeof name, "%s.lock", store->path);
    struct stat held, named;
    if (store->lock >= 0 && fstat(store->lock, &held) == 0 && stat(name, &named) == 0 &&
        held.st_dev == named.st_dev && held.st_ino == named.st_ino)
        return 0;
    if (store->lock >= 0) /* somebody has deleted or moved it, perhaps with its folder */
        close(store->lock);
    store->lock = -1;

    int failure = make_parent_directories(name, 0755);
    if (failure)
        return failure;
    int lock = open(name, O_RDONLY | O_CREAT | O_CLOEXEC, 0600);
    if (lock >= 0 && flock(lock, LOCK_EX | LOCK_NB) == 0) {
        store->lock = lock;
        return 0;
    }
    int error = errno;
    if (lock >= 0)
        close(lock);
    return error;
}

bool state_store_open(struct state_store *store, const char *path, const struct settings *settings,
                      const struct channel_map *map, struct error *error)
{
    *store = (struct state_store){path, .settings = settings, .map = map,
                                  .state.assimilating = true, .lock = -1};
    if (!*path) {
        error_set(&store->warning, "nothing learnt will be saved: set state.directory");
        return true;
    }
    return take_lock(store) != EWOULDBLOCK ||
           error_set(error,
                     "%s is in use by another azitwind: stop that, or give this one its own "
                     "publish.endpoint and state.directory",
                     path);
}

bool state_store_start(struct state_store *store, int wake_fd)
{
    store->saved_at = clock_now();
    return (store->saver = worker_create("saver", wake_fd));
}

void state_store_close(struct state_store *store)
{
    worker_destroy(store->saver);
    bias_model_destroy(store->state.network);
    free(store->bytes);
    if (store->path && store->lock >= 0)
        close(store->lock);
}

static void set_aside(struct state_store *store, const char *why)
{
    char name[NAME_SIZE];
    if (file_set_aside(store->path, name, sizeof name))
        error_set(&store->warning, "the saved state %s; it is set aside as %s", why, name);
    else
        error_set(&store->warning, "the saved state in %s %s; it is ignored", store->path, why);
    bias_model_destroy(store->state.network);
    store->state = (struct saved_state){.assimilating = true};
}

static void load(struct state_store *store)
{
    int file = open(store->path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    if (file < 0 && (errno == ENOENT || errno == ENOTDIR))
        return;
    struct stat status;
    struct error why;
    char *bytes = NULL;
    bool loaded = false;
    if (file < 0 || fstat(file, &status) != 0)
        error_set(&why, "cannot be read (%s)", strerror(errno));
    else if (status.st_size > MAX_FILE_SIZE || !(bytes = calloc(1, status.st_size + 1)) ||
             read(file, bytes, status.st_size) != status.st_size)
        error_set(&why, "is corrupt");
    else
        loaded =
            state_decode(bytes, status.st_size, store->settings, store->map, &store->state, &why);
    if (!loaded)
        set_aside(store, why.text);
    free(bytes);
    if (file >= 0)
        close(file);
}

static struct twin *create_twin(struct state_store *store, const struct bias_model *given,
                                struct error *error)
{
    struct twin_config lending = store->settings->twin;
    lending.lends_survey = true;
    const struct twin_config *config = &lending;
    const struct saved_state *state = &store->state;
    if (*store->path && store->settings->service.state.resume)
        load(store);
    store->was_off = !state->assimilating;
    const struct bias_model *saved = config->train ? state->network : NULL;
    /* The network is that of the mode which led, and the settings may now name another. */
    if (saved && state->count > 0 && !bias_model_fits(saved, config, error))
        saved = NULL;
    struct twin *twin = twin_create(config, saved ? saved : given, error);
    if (!saved && state->count == 0)
        return twin;
    store->resumed = twin && twin_resume(twin, state->modes, state->count);
    if (store->resumed)
        return twin;

    struct error why;
    error_set(&why, "does not fit this twin (%s)",
              twin ? "its parameters are out of range" : error->text);
    twin_destroy(twin);
    twin = twin_create(config, given, error);
    if (twin)
        set_aside(store, why.text);
    return twin;
}

struct twin *state_store_create_twin(struct state_store *store, const struct bias_model *given,
                                     struct error *error)
{
    struct twin *twin = create_twin(store, given, error);
    for (unsigned m = 0; twin && m < store->map->microphones; m++)
        twin_resume_silence(twin, m, store->state.silences[m]);
    return twin;
}

static bool is_tracking(const struct rig_estimate *rig, unsigned number)
{
    for (const struct mode_estimate *mode = rig->modes; mode < rig->modes + rig->count; mode++)
        if (mode->mode == number)
            return mode->state == TWIN_TRACKING;
    return false;
}

void state_store_update(struct state_store *store, const struct twin_status *twin,
                        const struct rig_estimate *rig, const struct saved_mode *modes,
                        unsigned count)
{
    assert(count <= MAX_MODES);
    struct saved_state *state = &store->state;
    state->assimilating = twin->assimilating;
    for (unsigned m = 0; m < twin->microphones; m++) {
        const struct sensor_status *sensor = &twin->sensors[m];
        store->save_soon |= (sensor->silence > 0) != (state->silences[m] > 0);
        state->silences[m] = sensor->silence;
    }
    if (count == 0 || !is_tracking(rig, modes[0].mode))
        return;
    state->count = 0;
    for (unsigned index = 0; index < count; index++)
        if (is_tracking(rig, modes[index].mode))
            state->modes[state->count++] = modes[index];
}

void state_store_changed(struct state_store *store, enum state_change change)
{
    store->save_soon = true;
    if (change == STATE_ASSIMILATION_SET)
        store->was_off = false;
    if (change == STATE_RESET) {
        bias_model_destroy(store->state.network);
        store->state = (struct saved_state){0};
        store->resumed = false;
    }
}

bool state_store_is_due(const struct state_store *store)
{
    double age = (double)(clock_now() - store->saved_at) / SECOND;
    return store->save_soon || age >= store->settings->service.state.interval;
}

/*
 * Reads only the weights. bias_model_clone() would read the reservoir's state, which is changing.
 */
static void copy_network(struct state_store *store, const struct bias_model *network)
{
    size_t size;
    void *bytes = bias_model_encode(network, &size);
    struct bias_model *copy = bytes ? bias_model_decode(bytes, size, &(struct error){0}) : NULL;
    free(bytes);
    if (!copy)
        return;
    bias_model_destroy(store->state.network);
    store->state.network = copy;
}

static void replace_file(void *argument)
{
    struct state_store *store = argument;
    if (!(store->failure = take_lock(store)))
        store->failure = file_replace(store->path, store->bytes, store->size);
}

bool state_store_wait(struct state_store *store, int64_t timeout)
{
    return worker_wait(store->saver, timeout);
}

void state_store_save(struct state_store *store, const struct bias_model *network)
{
    assert(worker_state(store->saver) != WORKER_BUSY);
    store->saved_at = clock_now();
    store->save_soon = false;
    if (!*store->path)
        return;
    if (network && store->settings->twin.train)
        copy_network(store, network);
    free(store->bytes);
    store->bytes = state_encode(&store->state, store->settings, store->map, &store->size);
    if (store->bytes)
        worker_start(store->saver, replace_file, store);
    else
        store->failure = ENOMEM;
}

bool state_store_next_warning(struct state_store *store, struct error *warning)
{
    if (store->failure && store->failure != store->failure_reported)
        error_set(&store->warning, "cannot save the state in %s: %s", store->path,
                  store->failure == EWOULDBLOCK ? "another daemon uses it"
                                                : strerror(store->failure));
    store->failure_reported = store->failure;
    *warning = store->warning;
    *store->warning.text = 0;
    return *warning->text;
}
