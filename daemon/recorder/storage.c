#include "daemon/recorder/storage.h"

#include "rt/base/files.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <time.h>
#include <unistd.h>

#define DIGITS "[0-9][0-9][0-9]"

bool storage_error(const struct recorder_config *config, int code, struct error *error)
{
    const char *remedy = code == ENOSPC || code == EDQUOT ? "free some space"
                         : code == EIO                    ? "check the disk"
                         : code == EROFS && getenv("INVOCATION_ID")
                             ? "name it in the unit's ReadWritePaths="
                             : "make it writable";
    return error_set(error, "cannot write in %.500s: %s: %s, or change record.directory",
                     config->directory, strerror(code), remedy);
}

bool storage_has_room(const struct recorder_config *config, size_t bytes, struct error *error)
{
    struct statvfs disk;
    if (statvfs(config->directory, &disk) != 0)
        return storage_error(config, errno, error);
    /* Some file systems have no size to report. */
    double available = (double)disk.f_bavail * (double)disk.f_frsize;
    if (!config->reserve || !disk.f_blocks || available - (double)bytes >= config->reserve)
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

void storage_prune(const struct recorder_config *config,
                   void (*deleted)(void *context, const char *path), void *context)
{
    struct dirent **entries;
    int count = config->keep ? scandir(config->directory, &entries, is_recording, alphasort) : -1;
    if (count < 0)
        return;

    double total = 0;
    for (int index = count - 1; index >= 0; index--) {
        char path[PATH_MAX];
        struct stat file;
        snprintf(path, sizeof path, "%s/%s", config->directory, entries[index]->d_name);
        free(entries[index]);
        if (lstat(path, &file) != 0 || !S_ISREG(file.st_mode))
            continue;
        total += (double)file.st_size;
        if (total > config->keep && index < count - 1 && remove_unless_locked(path))
            deleted(context, path);
    }
    free(entries);
}
