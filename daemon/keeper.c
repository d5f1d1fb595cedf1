#include "daemon/keeper.h"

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
static int take_lock(struct keeper *keeper)
{
    struct stat status;
    if (keeper->lock >= 0 && fstat(keeper->lock, &status) == 0 && status.st_nlink)
        return 0;
    if (keeper->lock >= 0) /* somebody has deleted it, perhaps with its folder */
        close(keeper->lock);
    keeper->lock = -1;

    char name[NAME_SIZE];
    snprintf(name, sizeof name, "%s.lock", keeper->path);
    for (char *slash = name; (slash = strchr(slash + 1, '/'));) {
        *slash = 0;
        if (access(name, F_OK) != 0 && mkdir(name, 0755) != 0 && errno != EEXIST)
            return errno;
        *slash = '/';
    }
    int lock = open(name, O_RDONLY | O_CREAT | O_CLOEXEC, 0600);
    if (lock >= 0 && flock(lock, LOCK_EX | LOCK_NB) == 0) {
        keeper->lock = lock;
        return 0;
    }
    int error = errno;
    if (lock >= 0)
        close(lock);
    return error;
}

bool keeper_open(struct keeper *keeper, const char *path, struct error *error)
{
    *keeper = (struct keeper){.state.assimilating = true, .path = path, .lock = -1};
    if (!*path) {
        error_set(&keeper->notice, "nothing learnt will be saved: set state.directory");
        return true;
    }
    return take_lock(keeper) != EWOULDBLOCK ||
           error_set(error,
                     "%s is in use by another azitwind: stop that, or give this one its own "
                     "publish.endpoint and state.directory",
                     path);
}

void keeper_close(struct keeper *keeper)
{
    bias_model_destroy(keeper->state.network);
    free(keeper->bytes);
    if (keeper->path && keeper->lock >= 0)
        close(keeper->lock);
}

static void set_aside(struct keeper *keeper, const char *why)
{
    char name[NAME_SIZE];
    for (int number = 1; number <= MOST_SET_ASIDE; number++) {
        snprintf(name, sizeof name, "%s.aside-%d", keeper->path, number);
        if (access(name, F_OK) != 0)
            break;
    }
    if (rename(keeper->path, name) == 0)
        error_set(&keeper->notice, "the saved state %s; it is set aside as %s", why, name);
    else
        error_set(&keeper->notice, "the saved state in %s %s; it is ignored", keeper->path, why);
    bias_model_destroy(keeper->state.network);
    keeper->state = (struct saved_state){.assimilating = true};
}

static void load(struct keeper *keeper, const struct settings *settings,
                 const struct channel_map *map)
{
    int file = open(keeper->path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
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
        loaded = state_decode(bytes, status.st_size, settings, map, &keeper->state, &why);
    if (!loaded)
        set_aside(keeper, why.text);
    free(bytes);
    if (file >= 0)
        close(file);
}

struct twin *keeper_make_twin(struct keeper *keeper, const struct settings *settings,
                              const struct channel_map *map, const struct bias_model *given,
                              struct error *error)
{
    struct saved_state *state = &keeper->state;
    if (*keeper->path && settings->service.state.resume)
        load(keeper, settings, map);
    keeper->was_off = !state->assimilating;

    const struct bias_model *saved = settings->twin.train ? state->network : NULL;
    if (saved || state->has_posterior) {
        struct twin *twin = twin_create(&settings->twin, saved ? saved : given, error);
        keeper->resumed = twin && (!state->has_posterior || twin_resume(twin, &state->posterior));
        if (keeper->resumed)
            return twin;
        struct error why;
        error_set(&why, "does not fit this twin (%s)",
                  twin ? "its parameters are out of range" : error->text);
        twin_destroy(twin);
        twin = twin_create(&settings->twin, given, error);
        if (twin)
            set_aside(keeper, why.text);
        return twin;
    }
    return twin_create(&settings->twin, given, error);
}

/* bias_model_clone() would read the reservoir's state too. */
void keeper_copy_network(struct keeper *keeper, const struct bias_model *network)
{
    size_t size;
    struct error error;
    void *bytes = bias_model_encode(network, &size);
    struct bias_model *copy = bytes ? bias_model_decode(bytes, size, &error) : NULL;
    free(bytes);
    if (!copy)
        return;
    bias_model_destroy(keeper->state.network);
    keeper->state.network = copy;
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
    struct keeper *keeper = argument;
    char name[NAME_SIZE];
    snprintf(name, sizeof name, "%s.new", keeper->path);
    if ((keeper->error = take_lock(keeper)))
        return;
    keeper->error = write_whole(name, keeper->bytes, keeper->size);
    if (!keeper->error && rename(name, keeper->path) != 0)
        keeper->error = errno;
    if (keeper->error) {
        unlink(name);
        return;
    }
    int directory = open(dirname(name), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (directory >= 0) {
        fsync(directory);
        close(directory);
    }
}

void keeper_save(struct keeper *keeper, struct worker *worker, const struct settings *settings,
                 const struct channel_map *map)
{
    if (!*keeper->path)
        return;
    free(keeper->bytes);
    keeper->bytes = state_encode(&keeper->state, settings, map, &keeper->size);
    if (keeper->bytes)
        worker_give(worker, replace_file, keeper);
    else
        keeper->error = ENOMEM;
}
