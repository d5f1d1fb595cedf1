/*
 * Each run of a sweep is a process of its own. Runs then share no lock of OpenBLAS or HDF5, and one
 * that is killed for its memory takes no other with it.
 */
#include "rt/clock.h"
#include "tools/cli/progress.h"
#include "tools/cli/warn_once.h"
#include "tools/commands/sweep/plan.h"

#include <errno.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#define PROGRESS_INTERVAL (100 * MILLISECOND)

struct worker_pool {
    struct sweep *sweep;
    unsigned running;
    pid_t workers[MAX_RUNS];
    _Atomic float *done; /* of each run, shared */
};

static void *share(size_t size)
{
    void *memory = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    return memory == MAP_FAILED ? NULL : memory;
}

static void note_progress(void *context, double done)
{
    *(_Atomic float *)context = (float)done;
}

static int work(const struct worker_pool *pool, unsigned run)
{
    const struct sweep *sweep = pool->sweep;
    struct sweep_outcome *outcome = &sweep->outcomes[run];
    struct replay_job job = sweep->job;
    char assignments[MAX_VARIED][2 * PATH_MAX];
    for (unsigned index = 0; index < sweep->varied; index++) {
        snprintf(assignments[index], sizeof *assignments, "%s=%s", sweep->variations[index].key,
                 sweep_value(sweep, run, index));
        settings_argument(&job.arguments, OPTION_SET, assignments[index]);
    }
    const struct replay_observer observer = {.context = (void *)&pool->done[run],
                                             .progress = note_progress};
    struct replay *replay = replay_open(&job, &warn_once, &outcome->error);
    const struct run_result *result =
        replay ? replay_run(replay, &observer, &outcome->error) : NULL;
    if (result) {
        outcome->settings = replay->settings;
        outcome->result = *result;
    }
    replay_close(replay);
    return result ? EXIT_SUCCESS : outcome->error.mistake ? EXIT_MISTAKE : EXIT_FAILURE;
}

static bool start(struct worker_pool *pool, unsigned run)
{
    pid_t parent = getpid(), worker = fork();
    if (worker == 0) {
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        _exit(getppid() == parent ? work(pool, run) : EXIT_FAILURE);
    }
    pool->workers[run] = worker;
    pool->running += worker > 0;
    return worker > 0;
}

/* Returns once a run has ended. SIGCHLD is blocked, so that waiting for it misses none. */
static void await_one(struct worker_pool *pool, const sigset_t *child_ended)
{
    unsigned runs = sweep_runs(pool->sweep);
    int status = 0;
    pid_t worker;
    while ((worker = waitpid(-1, &status, WNOHANG)) == 0) {
        double done = 0;
        for (unsigned run = 0; run < runs; run++)
            done += pool->done[run];
        progress_show("sweeping", done / runs);
        sigtimedwait(child_ended, NULL, &(struct timespec){.tv_nsec = PROGRESS_INTERVAL});
    }
    for (unsigned run = 0; run < runs; run++) {
        struct sweep_outcome *outcome = &pool->sweep->outcomes[run];
        if (pool->workers[run] != worker)
            continue;
        pool->workers[run] = 0;
        pool->running--;
        pool->done[run] = 1;
        outcome->status = WIFEXITED(status) ? WEXITSTATUS(status) : EXIT_FAILURE;
        if (WIFSIGNALED(status))
            error_set(&outcome->error, "the run was ended: %s", strsignal(WTERMSIG(status)));
    }
}

bool sweep_run(struct sweep *sweep, unsigned jobs, struct error *error)
{
    unsigned runs = sweep_runs(sweep), next = 0;
    struct worker_pool pool = {sweep, .done = share(runs * sizeof *pool.done)};
    sweep->outcomes = share(runs * sizeof *sweep->outcomes);
    sweep->job.threads = jobs > runs ? jobs / runs : 1;

    warn_once_share();
    sigset_t child_ended, before;
    sigemptyset(&child_ended);
    sigaddset(&child_ended, SIGCHLD);
    signal(SIGCHLD, SIG_DFL);
    sigprocmask(SIG_BLOCK, &child_ended, &before);
    while (pool.done && sweep->outcomes) {
        if (next < runs && pool.running < jobs && start(&pool, next))
            next++;
        else if (pool.running > 0)
            await_one(&pool, &child_ended);
        else
            break;
    }
    bool whole = next == runs || error_set(error, "cannot start a run: %s", strerror(errno));
    progress_clear();
    sigprocmask(SIG_SETMASK, &before, NULL);
    if (pool.done)
        munmap((void *)pool.done, runs * sizeof *pool.done);
    return whole;
}
