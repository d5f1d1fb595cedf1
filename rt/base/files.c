#include "rt/base/files.h"

#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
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
