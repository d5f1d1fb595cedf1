#include "rt/base/files.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

int make_parent_directories(const char *path, mode_t mode)
{
    char parent[PATH_MAX];
    for (const char *slash = path; *slash && (slash = strchr(slash + 1, '/'));) {
        if (snprintf(parent, sizeof parent, "%.*s", (int)(slash - path), path) >= PATH_MAX)
            return ENAMETOOLONG;
        if (access(parent, F_OK) != 0 && mkdir(parent, mode) != 0 && errno != EEXIST)
            return errno;
    }
    return 0;
}

double free_space(const char *path)
{
    struct statvfs disk;
    if (statvfs(path, &disk) != 0)
        return NAN;
    return disk.f_blocks ? (double)disk.f_bavail * (double)disk.f_frsize : INFINITY;
}

int sync_directory(const char *path)
{
    int fd = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (fd < 0)
        return errno == EACCES ? 0 : errno; /* a folder may be writable but not readable */
    int code = fsync(fd) == 0 || errno == EINVAL ? 0 : errno;
    close(fd);
    return code;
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

int file_replace(const char *path, const char *bytes, size_t size)
{
    char name[PATH_MAX];
    if (snprintf(name, sizeof name, "%s.new", path) >= PATH_MAX)
        return ENAMETOOLONG;
    int failure = write_whole(name, bytes, size);
    if (!failure && rename(name, path) != 0)
        failure = errno;
    if (!failure)
        return sync_directory(dirname(name));
    unlink(name);
    return failure;
}

bool file_set_aside(const char *path, char *name, size_t size)
{
    unsigned number = 0;
    do
        snprintf(name, size, "%s.aside-%u", path, ++number);
    while (access(name, F_OK) == 0);
    return rename(path, name) == 0;
}
