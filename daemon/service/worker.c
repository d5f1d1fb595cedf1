#include "daemon/service/worker.h"

#include "dsp/simd/isa.h"
#include "rt/clock.h"
#include "rt/eventcount.h"
#include "rt/thread.h"

#include <assert.h>
#include <stdlib.h>
#include <sys/eventfd.h>

struct worker {
    pthread_t thread;
    int wake_fd;
    struct eventcount started, done;
    _Atomic enum worker_state state;
    atomic_bool stopping;
    void (*job)(void *);
    void *argument;
};

static void *work(void *argument)
{
    struct worker *worker = argument;
    isa_flush_denormals();
    for (;;) {
        uint32_t sequence = eventcount_sequence(&worker->started);
        if (worker->state == WORKER_BUSY) {
            worker->job(worker->argument);
            worker->state = WORKER_DONE;
            eventcount_signal(&worker->done);
            if (worker->wake_fd != NO_WAKE_FD)
                eventfd_write(worker->wake_fd, 1);
        } else if (worker->stopping) {
            return NULL;
        } else {
            eventcount_wait(&worker->started, sequence, WAIT_FOREVER);
        }
    }
}

struct worker *worker_create(const char *name, int wake_fd)
{
    struct worker *worker = calloc(1, sizeof *worker);
    if (!worker)
        return NULL;
    worker->wake_fd = wake_fd;
    memory_lock(worker, sizeof *worker);
    if (thread_start(&worker->thread, name, work, worker) == 0)
        return worker;
    free(worker);
    return NULL;
}

void worker_destroy(struct worker *worker)
{
    if (!worker)
        return;
    worker->stopping = true;
    eventcount_signal(&worker->started);
    pthread_join(worker->thread, NULL);
    free(worker);
}

void worker_start(struct worker *worker, void (*job)(void *), void *argument)
{
    assert(worker->state != WORKER_BUSY);
    worker->job = job;
    worker->argument = argument;
    worker->state = WORKER_BUSY;
    eventcount_signal(&worker->started);
}

enum worker_state worker_state(const struct worker *worker)
{
    return worker->state;
}

void *worker_collect(struct worker *worker)
{
    assert(worker->state == WORKER_DONE);
    worker->state = WORKER_IDLE;
    return worker->argument;
}

bool worker_wait(struct worker *worker, int64_t timeout)
{
    for (int64_t deadline = clock_now() + timeout;;) {
        uint32_t sequence = eventcount_sequence(&worker->done);
        int64_t left = deadline - clock_now();
        bool busy = worker->state == WORKER_BUSY;
        if (!busy || left <= 0)
            return !busy;
        eventcount_wait(&worker->done, sequence, left);
    }
}
