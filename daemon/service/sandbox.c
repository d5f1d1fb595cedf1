#include "daemon/service/sandbox.h"

#include <fcntl.h>
#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

/* Copies the first line that starts so, without its end. */
static bool find_line(const char *path, const char *start, char line[PATH_MAX])
{
    FILE *file = fopen(path, "re");
    bool found = false;
    while (file && !found && fgets(line, PATH_MAX, file))
        found = !strncmp(line, start, strlen(start));
    if (file)
        fclose(file);
    if (found)
        line[strcspn(line, "\n")] = 0;
    return found;
}

static bool is_private_tmp(const char *path)
{
    struct statx file;
    char start[24], line[PATH_MAX];
    if (statx(AT_FDCWD, path, 0, STATX_MNT_ID, &file) != 0 || !(file.stx_mask & STATX_MNT_ID))
        return false;
    snprintf(start, sizeof start, "%llu ", (unsigned long long)file.stx_mnt_id);
    return find_line("/proc/self/mountinfo", start, line) && strstr(line, "/systemd-private-");
}

static bool is_within(const char *path, const char *folder)
{
    size_t length = strlen(folder);
    return !strncmp(path, folder, length) && (path[length] == '/' || !path[length]);
}

bool sandbox_keeps(const char *directory, const char *setting, struct error *error)
{
    /* The nearest part of the path that exists decides. */
    char part[PATH_MAX], path[PATH_MAX];
    snprintf(part, sizeof part, "%s", directory);
    for (char *slash; !realpath(part, path); *slash = 0)
        if (!(slash = strrchr(part, '/')))
            return true;

    const char *runtime = getenv("RUNTIME_DIRECTORY");
    const char *option = is_private_tmp(path)                     ? "PrivateTmp="
                         : runtime && is_within(path, runtime)    ? "RuntimeDirectory="
                         : runtime && is_within(path, "/dev/shm") ? "RemoveIPC="
                                                                  : NULL;
    return !option || error_set_key(error, setting,
                                    "systemd would discard %.400s when the service stops (%s): set "
                                    "%s to auto, or to a folder on a disk",
                                    directory, option, setting);
}

/* Any ancestor of the group may set the limit. */
static double control_group_memory(void)
{
    char group[PATH_MAX], path[PATH_MAX + 32], line[PATH_MAX];
    double least = INFINITY;
    if (!find_line("/proc/self/cgroup", "0::", group))
        return least;
    for (char *slash = strchr(group, 0); slash; slash = strrchr(group, '/')) {
        *slash = 0;
        snprintf(path, sizeof path, "/sys/fs/cgroup%s/memory.max", group + strlen("0::"));
        if (find_line(path, "", line) && strtod(line, NULL) > 0)
            least = fmin(least, strtod(line, NULL));
    }
    return least;
}

double sandbox_memory(void)
{
    struct rlimit space = {RLIM_INFINITY, RLIM_INFINITY};
    getrlimit(RLIMIT_AS, &space);
    double machine = (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
    return fmin(fmin(machine, (double)space.rlim_cur), control_group_memory());
}
