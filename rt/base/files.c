#include "rt/base/files.h"

#include <errno.h>
#include <fcntl.h>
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
