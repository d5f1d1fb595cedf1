#include "tools/output/output.h"

#include "rt/base/text.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/*
 * The result is written to a file with no name, which vanishes however the process ends, and is
 * named when it is whole. File systems that cannot do that get a hidden file instead.
 */
struct output {
    FILE *stream;
    bool direct, named;
    char path[PATH_MAX], draft[PATH_MAX + 64];
};

static bool is_file(const char *path, const struct stat *file)
{
    struct stat other;
    return stat(path, &other) == 0 && other.st_dev == file->st_dev && other.st_ino == file->st_ino;
}

/* A folder that is an input is read to a `depth` of two, as OpenFOAM's 0/p is. */
static bool holds(const char *folder, const struct stat *file, int depth)
{
    DIR *listing = depth > 0 ? opendir(folder) : NULL;
    bool found = false;
    for (struct dirent *entry; listing && !found && (entry = readdir(listing));) {
        char path[PATH_MAX];
        found = *entry->d_name != '.' &&
                snprintf(path, sizeof path, "%s/%s", folder, entry->d_name) < PATH_MAX &&
                (is_file(path, file) || holds(path, file, depth - 1));
    }
    if (listing)
        closedir(listing);
    return found;
}

static void folder_of(const char *path, char folder[PATH_MAX])
{
    char copy[PATH_MAX];
    snprintf(copy, sizeof copy, "%s", path);
    snprintf(folder, PATH_MAX, "%s", dirname(copy));
}

static const char *name_of(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

bool output_same(const char *path, const char *other)
{
    if (!path || !other)
        return false;
    struct stat file;
    if (stat(path, &file) == 0)
        return S_ISREG(file.st_mode) && is_file(other, &file);
    char folder[PATH_MAX], other_folder[PATH_MAX];
    folder_of(path, folder);
    folder_of(other, other_folder);
    return !strcmp(name_of(path), name_of(other)) && stat(folder, &file) == 0 &&
           is_file(other_folder, &file);
}

static int open_draft(struct output *output)
{
    static _Atomic unsigned drafts;
    char folder[PATH_MAX];
    folder_of(output->path, folder);
    snprintf(output->draft, sizeof output->draft, "%s/.azitwin-%d-%u.part", folder, getpid(),
             drafts++);
    if (access("/proc/self/fd", X_OK) == 0) {
        int descriptor = open(folder, O_TMPFILE | O_RDWR | O_CLOEXEC, 0666);
        if (descriptor >= 0)
            return descriptor;
    }
    int descriptor = open(output->draft, O_CREAT | O_EXCL | O_RDWR | O_CLOEXEC, 0666);
    output->named = descriptor >= 0;
    return descriptor;
}

/* `existing` is what is at the path now, or NULL. Sets errno on failure. */
static FILE *open_stream(struct output *output, const char *path, const struct stat *existing)
{
    if (!strcmp(path, "-") || (existing && is_file("/dev/stdout", existing))) {
        output->direct = true;
        return stdout;
    }
    if (existing && !S_ISREG(existing->st_mode)) {
        output->direct = true;
        return fopen(path, "we");
    }
    /* Write through a symbolic link, and respect a file that was made read-only. */
    if (existing && (!realpath(path, output->path) || access(path, W_OK) != 0))
        return NULL;
    int descriptor = open_draft(output);
    if (descriptor < 0)
        return NULL;
    if (existing)
        fchmod(descriptor, existing->st_mode & 0777);
    FILE *stream = fdopen(descriptor, "w");
    if (!stream)
        close(descriptor);
    return stream;
}

static bool find_existing(const char *path, struct stat *file)
{
    return (strcmp(path, "-") ? stat(path, file) : fstat(STDOUT_FILENO, file)) == 0;
}

bool output_spares(const char *path, const char *input, struct error *error)
{
    struct stat file;
    if (input && find_existing(path, &file) && S_ISREG(file.st_mode) &&
        (is_file(input, &file) || holds(input, &file, 2)))
        return error_set_key(error, NULL,
                             "writing %s would destroy the input %s: choose another name",
                             SHOWN_PATH(path), SHOWN_PATH(input));
    return true;
}

struct output *output_open(const char *path, struct error *error)
{
    struct stat existing;
    bool exists = find_existing(path, &existing);
    if (!exists && (errno != ENOENT || !*name_of(path))) {
        error_set(error, "cannot write '%s': %s", path, strerror(errno));
        return NULL;
    }
    struct output *output = calloc(1, sizeof *output);
    if (output) {
        snprintf(output->path, sizeof output->path, "%s", path);
        output->stream = open_stream(output, path, exists ? &existing : NULL);
        if (output->stream)
            return output;
    }
    error_set(error, "cannot write %s: %s", path, strerror(errno));
    output_discard(output);
    return NULL;
}

FILE *output_stream(const struct output *output)
{
    return output ? output->stream : NULL;
}

/* Sets errno on failure. */
static bool finish(struct output *output)
{
    if (fflush(output->stream) != 0 || ferror(output->stream))
        return false;
    if (output->direct)
        return true;
    if (!output->named) {
        char unnamed[64];
        snprintf(unnamed, sizeof unnamed, "/proc/self/fd/%d", fileno(output->stream));
        if (linkat(AT_FDCWD, unnamed, AT_FDCWD, output->draft, AT_SYMLINK_FOLLOW) != 0)
            return false;
        output->named = true;
    }
    /* A network file system may report a full disk only now. */
    int closed = fclose(output->stream);
    output->stream = NULL;
    if (closed != 0 || rename(output->draft, output->path) != 0)
        return false;
    output->named = false;
    return true;
}

bool output_commit(struct output *output, struct error *error)
{
    bool done = finish(output) || error_set(error, "cannot write %s: %s", output->path,
                                            strerror(errno ? errno : EIO));
    output_discard(output);
    return done;
}

bool output_hand_over(struct output **output, struct error *error)
{
    struct output *taken = *output;
    *output = NULL;
    return !taken || output_commit(taken, error);
}

void output_discard(struct output *output)
{
    if (!output)
        return;
    if (output->stream && output->stream != stdout)
        fclose(output->stream);
    if (output->named)
        unlink(output->draft);
    free(output);
}

bool output_name_suits(const char *path, const char *what, struct error *error)
{
    static const char *const foreign[] = {
        ".wav", ".w64", ".rf64", ".flac", ".aif", ".aiff", ".caf", ".mat", ".h5", ".hdf5",
        ".npy", ".npz", ".tdms", ".lvm",  ".xls", ".xlsx", ".pdf", ".png", ".svg"};
    const char *extension = path ? strrchr(name_of(path), '.') : NULL;
    for (size_t i = 0; extension && i < sizeof foreign / sizeof *foreign; i++)
        if (!strcasecmp(extension, foreign[i]))
            return error_set(error, "%s would be %s, not a %s file: give it another ending", path,
                             what, foreign[i]);
    return true;
}
