#include "daemon/state/state_store.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    LARGEST_FILE = 32 << 20, /* twice the largest network */
    MOST_SET_ASIDE = 100,
    NAME_SIZE = PATH_MAX + 16,
};

/* 0, or an errno. EWOULDBLOCK means that another daemon has it. */
static int take_lock(struct state_store *state_store)
{
    struct stat status;
    if (state_store->lock >= 0 && fstat(state_store->lock, &status) == 0 && status.st_nlink)
        return 0;
    if (state_store->lock >= 0) /* somebody has deleted it, perhaps with its folder */
        close(state_store->lock);
    state_store->lock = -1;

    char name[NAME_SIZE];
    snprintf(name, sizeof name, "%s.lock", state_store->path);
    for (char *slash = name; (slash = strchr(slash + 1, '/'));) {
        *slash = 0;
        if (access(name, F_OK) != 0 && mkdir(name, 0755) != 0 && errno != EEXIST)
            return errno;
        *slash = '/';
    }
    int lock = open(name, O_RDONLY | O_CREAT | O_CLOEXEC, 0600);
    if (lock >= 0 && flock(lock, LOCK_EX | LOCK_NB) == 0) {
        state_store->lock = lock;
        return 0;
    }
    int error = errno;
    if (lock >= 0)
        close(lock);
    return error;
}

bool state_store_open(struct state_store *state_store, const char *path, struct error *error)
{
    *state_store = (struct state_store){.state.assimilating = true, .path = path, .lock = -1};
    if (!*path) {
        error_set(&state_store->notice, "nothing learnt will be saved: set state.directory");
        return true;
    }
    return take_lock(state_store) != EWOULDBLOCK ||
           error_set(error,
                     "%s is in use by another azitwind: stop that, or give this one its own "
                     "publish.endpoint and state.directory",
                     path);
}

void state_store_close(struct state_store *state_store)
{
    bias_model_destroy(state_store->state.network);
    free(state_store->bytes);
    if (state_store->path && state_store->lock >= 0)
        close(state_store->lock);
}

static void set_aside(struct state_store *state_store, const char *why)
{
    char name[NAME_SIZE];
    for (int number = 1; number <= MOST_SET_ASIDE; number++) {
        snprintf(name, sizeof name, "%s.aside-%d", state_store->path, number);
        if (access(name, F_OK) != 0)
            break;
    }
    if (rename(state_store->path, name) == 0)
        error_set(&state_store->notice, "the saved state %s; it is set aside as %s", why, name);
    else
        error_set(&state_store->notice, "the saved state in %s %s; it is ignored",
                  state_store->path, why);
    bias_model_destroy(state_store->state.network);
    state_store->state = (struct saved_state){.assimilating = true};
}

static void load(struct state_store *state_store, const struct settings *settings,
                 const struct channel_map *map)
{
    int file = open(state_store->path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    if (file < 0 && (errno == ENOENT || errno == ENOTDIR))
        return;
    struct stat status;
    struct error why;
    char *bytes = NULL;
    bool loaded = false;
    if (file < 0 || fstat(file, &status) != 0)
        error_set(&why, "cannot be read (%s)", strerror(errno));
    else if (status.st_size > LARGEST_FILE || !(bytes = calloc(1, status.st_size + 1)) ||
             read(file, bytes, status.st_size) != status.st_size)
        error_set(&why, "is corrupt");
    else
        loaded = state_decode(bytes, status.st_size, settings, map, &state_store->state, &why);
    if (!loaded)
        set_aside(state_store, why.text);
    free(bytes);
    if (file >= 0)
        close(file);
}

struct twin *state_store_make_twin(struct state_store *state_store, const struct settings *settings,
                                   const struct channel_map *map, const struct bias_model *given,
                                   struct error *error)
{
    struct saved_state *state = &state_store->state;
    if (*state_store->path && settings->service.state.resume)
        load(state_store, settings, map);
    state_store->was_off = !state->assimilating;

    const struct bias_model *saved = settings->twin.train ? state->network : NULL;
    if (saved || state->has_posterior) {
        struct twin *twin = twin_create(&settings->twin, saved ? saved : given, error);
        state_store->resumed =
            twin && (!state->has_posterior || twin_resume(twin, &state->posterior));
        if (state_store->resumed)
            return twin;
        struct error why;
        error_set(&why, "does not fit this twin (%s)",
                  twin ? "its parameters are out of range" : error->text);
        twin_destroy(twin);
        twin = twin_create(&settings->twin, given, error);
        if (twin)
            set_aside(state_store, why.text);
        return twin;
    }
    return twin_create(&settings->twin, given, error);
}

/* bias_model_clone() would read the reservoir's state too. */
void state_store_copy_network(struct state_store *state_store, const struct bias_model *network)
{
    size_t size;
    struct error error;
    void *bytes = bias_model_encode(network, &size);
    struct bias_model *copy = bytes ? bias_model_decode(bytes, size, &error) : NULL;
    free(bytes);
    if (!copy)
        return;
    bias_model_destroy(state_store->state.network);
    state_store->state.network = copy;
}

static int write_whole(const char *name, const char *bytes, size_t size)
{
    FILE *file = fopen(name, "we");
    if (!file)
        return errno;
    bool written =
        fwrite(bytes, 1, size, file) == size && fflush(file) == 0 && fsync(fileno(file)) == 0;
    int error = written ? 0 : errno;
    return fclose(file) != 0 && !error ? errno : error;
}

static void replace_file(void *argument)
{
    struct state_store *state_store = argument;
    char name[NAME_SIZE];
    snprintf(name, sizeof name, "%s.new", state_store->path);
    if ((state_store->error = take_lock(state_store)))
        return;
    state_store->error = write_whole(name, state_store->bytes, state_store->size);
    if (!state_store->error && rename(name, state_store->path) != 0)
        state_store->error = errno;
    if (state_store->error) {
        unlink(name);
        return;
    }
    int directory = open(dirname(name), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (directory >= 0) {
        fsync(directory);
        close(directory);
    }
}

void state_store_save(struct state_store *state_store, struct worker *worker,
                      const struct settings *settings, const struct channel_map *map)
{
    if (!*state_store->path)
        return;
    free(state_store->bytes);
    state_store->bytes = state_encode(&state_store->state, settings, map, &state_store->size);
    if (state_store->bytes)
        worker_give(worker, replace_file, state_store);
    else
        state_store->error = ENOMEM;
}
