#include "daemon/pipeline/affinity.h"

#include "rt/thread.h"

#include <dirent.h>
#include <math.h>
#include <stdlib.h>

/* Past either of these, sharing a processor costs more than waking an idle one. */
static const double light_load = 0.08;    /* of one processor: some 50 us for each result */
static const double short_latency = 2e-3; /* s */

enum {
    MAX_SLOW_SECONDS = 2 /* the catching up after one gap is no reason to move */
};

bool affinity_choose(struct affinity *affinity, double setting, struct error *error)
{
    affinity->automatic = isnan(setting);
    affinity->cpu = -1;
    if (sched_getaffinity(0, sizeof affinity->allowed, &affinity->allowed) != 0)
        return true;
    affinity->cpu = affinity->automatic ? sched_getcpu() : (int)setting;
    if (affinity->automatic || setting == -1 ||
        (setting == affinity->cpu && CPU_ISSET(affinity->cpu, &affinity->allowed)))
        return true;
    return error_set_key(error, "scheduling.cpu",
                         "scheduling.cpu is %g, which is not one of the %d processors that the "
                         "daemon may use, counted from 0",
                         setting, CPU_COUNT(&affinity->allowed));
}

void affinity_enter(const struct affinity *affinity)
{
    if (affinity->cpu >= 0)
        thread_pin(pthread_self(), affinity->cpu);
}

void affinity_leave(const struct affinity *affinity)
{
    if (affinity->cpu >= 0)
        sched_setaffinity(0, sizeof affinity->allowed, &affinity->allowed);
}

/* ZeroMQ does not name its threads to us, so all are found through /proc. */
void affinity_release(struct affinity *affinity)
{
    DIR *tasks = affinity->automatic && affinity->cpu >= 0 ? opendir("/proc/self/task") : NULL;
    if (!tasks)
        return;
    for (struct dirent *task; (task = readdir(tasks));)
        sched_setaffinity((pid_t)strtol(task->d_name, NULL, 10), sizeof affinity->allowed,
                          &affinity->allowed);
    closedir(tasks);
    affinity->cpu = -1;
}

void affinity_review(struct affinity *affinity, double load, double latency)
{
    affinity->slow_seconds = latency > short_latency ? affinity->slow_seconds + 1 : 0;
    if (load > light_load || affinity->slow_seconds > MAX_SLOW_SECONDS)
        affinity_release(affinity);
}
