#include "daemon/recorder/storage.h"

#include "daemon/service/sandbox.h"
#include "rt/base/files.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#define DIGITS "[0-9][0-9][0-9]"

bool storage_error(const struct recorder_config *config, int code, struct error *error)
{
    const char *remedy = code == ENOSPC || code == EDQUOT ? "free some space"
                         : code == EIO                    ? "check the disk"
                         : code == EROFS && getenv("INVOCATION_ID")
                             ? "mount its disk, name it in the unit's ReadWritePaths="
                             : "make it writable";
    return error_set(error, "cannot write in %.500s: %s: %s, or change record.directory",
                     config->directory, strerror(code), remedy);
}

bool storage_has_room(const struct recorder_config *config, size_t bytes, struct error *error)
{
    double available = free_space(config->directory);
    if (isnan(available))
        return storage_error(config, errno, error);
    if (!config->reserve || available - (double)bytes >= config->reserve)
        return true;
    return error_set(
        error,
        "the disk of %.500s is nearly full, with %.1f MB free and record.reserve at %g MB: "
        "free some space",
        config->directory, available / 1e6, config->reserve / 1e6);
}

bool storage_prepare(const struct recorder_config *config, struct error *error)
{
    char path[STEM_SIZE - NAME_MAX];
    if (snprintf(path, sizeof path, "%s/", config->directory) >= (int)sizeof path)
        return storage_error(config, ENAMETOOLONG, error);
    if (!sandbox_keeps(config->directory, "record.directory", error))
        return false;
    int code = make_parent_directories(path, 0777);
    if (code)
        return storage_error(config, code, error);
    if (access(path, W_OK | X_OK) != 0)
        return storage_error(config, errno, error);
    return storage_has_room(config, 0, error);
}

void storage_name(const struct recorder_config *config, bool snapshot, int64_t time,
                  char stem[STEM_SIZE])
{
    char date[32];
    time_t seconds = time / 1000;
    strftime(date, sizeof date, "%Y%m%d-%H%M%S", gmtime_r(&seconds, &(struct tm){0}));
    snprintf(stem, STEM_SIZE, "%s/%s-%s-%03d", config->directory,
             snapshot ? "snapshot" : "recording", date, (int)(time % 1000));
}

bool storage_remove(const char *stem)
{
    static const char *const extensions[] = {"wav", "part", "jsonl", "ini", NULL};
    for (const char *const *extension = extensions; *extension; extension++) {
        char path[PATH_MAX];
        snprintf(path, sizeof path, "%s.%s", stem, *extension);
        if (unlink(path) != 0 && errno != ENOENT && extension == extensions)
            return false;
    }
    return true;
}

static int is_recording(const struct dirent *entry)
{
    return fnmatch("recording-[0-9][0-9]" DIGITS DIGITS "-" DIGITS DIGITS "-" DIGITS ".wav",
                   entry->d_name, 0) == 0;
}

static bool remove_unless_locked(const char *path)
{
    char stem[STEM_SIZE];
    snprintf(stem, sizeof stem, "%.*s", (int)(strrchr(path, '.') - path), path);
    int fd = open(path, O_RDONLY | O_CLOEXEC);
    if (fd < 0)
        return false;
    bool locked = flock(fd, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK;
    close(fd);
    return !locked && storage_remove(stem);
}

struct stored_recording {
    uint64_t sequence; /* 0 if its log has none, as in the first release */
    char name[sizeof "recording-20260302-140731-250.wav"];
};

static uint64_t read_sequence(const char *directory, const char *name)
{
    static const char key[] = "\"sequence\":";
    char path[PATH_MAX], line[512] = "";
    snprintf(path, sizeof path, "%s/%.*s.jsonl", directory, (int)strcspn(name, "."), name);
    int fd = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    if (fd < 0)
        return 0;
    if (read(fd, line, sizeof line - 1) > 0)
        line[strcspn(line, "\n")] = 0;
    close(fd);
    const char *field = strstr(line, key);
    return field ? strtoull(field + strlen(key), NULL, 10) : 0;
}

static int newest_first(const void *first, const void *second)
{
    const struct stored_recording *a = first, *b = second;
    return a->sequence == b->sequence  ? strcmp(b->name, a->name)
           : a->sequence < b->sequence ? 1
                                       : -1;
}

/* Newest first, or NULL for none. Free it with free(). */
static struct stored_recording *list_recordings(const char *directory, int *count)
{
    struct dirent **entries = NULL;
    *count = scandir(directory, &entries, is_recording, NULL);
    struct stored_recording *list = *count > 0 ? calloc(*count, sizeof *list) : NULL;
    for (int i = 0; i < *count; i++) {
        if (list) {
            memcpy(list[i].name, entries[i]->d_name, sizeof list->name);
            list[i].sequence = read_sequence(directory, list[i].name);
        }
        free(entries[i]);
    }
    free(entries);
    if (list)
        qsort(list, *count, sizeof *list, newest_first);
    return list;
}

uint64_t storage_last_sequence(const struct recorder_config *config)
{
    int count;
    struct stored_recording *list = list_recordings(config->directory, &count);
    uint64_t last = list ? list->sequence : 0;
    free(list);
    return last;
}

void storage_prune(const struct recorder_config *config,
                   void (*deleted)(void *context, const char *path), void *context)
{
    int count;
    struct stored_recording *list =
        config->keep ? list_recordings(config->directory, &count) : NULL;
    double total = 0;
    for (int i = 0; list && i < count; i++) {
        char path[PATH_MAX];
        struct stat file;
        snprintf(path, sizeof path, "%s/%s", config->directory, list[i].name);
        if (lstat(path, &file) != 0 || !S_ISREG(file.st_mode))
            continue;
        total += (double)file.st_size;
        if (total > config->keep && i > 0 && remove_unless_locked(path))
            deleted(context, path);
    }
    free(list);
}
