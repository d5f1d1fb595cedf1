#include "daemon/placement.h"

#include "rt/thread.h"

#include <dirent.h>
#include <math.h>
#include <stdlib.h>

static const double light_load = 0.25, short_latency = 2e-3; /* s */

enum {
    MOST_SLOW_SECONDS = 2 /* the catching up after one gap is no reason to move */
};

bool placement_choose(struct placement *placement, double setting, struct error *error)
{
    placement->automatic = isnan(setting);
    placement->cpu = -1;
    if (sched_getaffinity(0, sizeof placement->allowed, &placement->allowed) != 0)
        return true;
    placement->cpu = placement->automatic ? sched_getcpu() : (int)setting;
    if (placement->automatic || setting == -1 ||
        (setting == placement->cpu && CPU_ISSET(placement->cpu, &placement->allowed)))
        return true;
    return error_set_key(error, "scheduling.cpu",
                         "scheduling.cpu is %g, which is not one of the %d processors that the "
                         "daemon may use, counted from 0",
                         setting, CPU_COUNT(&placement->allowed));
}

void placement_enter(const struct placement *placement)
{
    if (placement->cpu >= 0)
        thread_pin(pthread_self(), placement->cpu);
}

void placement_leave(const struct placement *placement)
{
    if (placement->cpu >= 0)
        sched_setaffinity(0, sizeof placement->allowed, &placement->allowed);
}

/* ZeroMQ does not name its threads to us, so all are found through /proc. */
void placement_release(struct placement *placement)
{
    DIR *tasks = placement->automatic && placement->cpu >= 0 ? opendir("/proc/self/task") : NULL;
    if (!tasks)
        return;
    for (struct dirent *task; (task = readdir(tasks));)
        sched_setaffinity((pid_t)strtol(task->d_name, NULL, 10), sizeof placement->allowed,
                          &placement->allowed);
    closedir(tasks);
    placement->cpu = -1;
}

void placement_review(struct placement *placement, double load, double latency)
{
    placement->slow_seconds = latency > short_latency ? placement->slow_seconds + 1 : 0;
    if (load > light_load || placement->slow_seconds > MOST_SLOW_SECONDS)
        placement_release(placement);
}
