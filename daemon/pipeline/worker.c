#include "daemon/pipeline/worker.h"

#include "dsp/isa.h"
#include "rt/bell.h"
#include "rt/clock.h"
#include "rt/thread.h"

#include <stdlib.h>
#include <sys/eventfd.h>

struct worker {
    pthread_t thread;
    int doorbell;
    struct bell given, done;
    atomic_bool busy, dismissed;
    void (*job)(void *);
    void *argument;
};

static void *work(void *argument)
{
    struct worker *worker = argument;
    isa_flush_denormals();
    for (;;) {
        uint32_t ticket = bell_ticket(&worker->given);
        if (worker->busy) {
            worker->job(worker->argument);
            worker->busy = false;
            bell_ring(&worker->done);
            eventfd_write(worker->doorbell, 1);
        } else if (worker->dismissed) {
            return NULL;
        } else {
            bell_wait(&worker->given, ticket, BELL_FOREVER);
        }
    }
}

struct worker *worker_create(const char *name, int doorbell)
{
    struct worker *worker = calloc(1, sizeof *worker);
    if (!worker)
        return NULL;
    worker->doorbell = doorbell;
    if (thread_start(&worker->thread, name, work, worker) == 0)
        return worker;
    free(worker);
    return NULL;
}

void worker_destroy(struct worker *worker)
{
    if (!worker)
        return;
    worker->dismissed = true;
    bell_ring(&worker->given);
    pthread_join(worker->thread, NULL);
    free(worker);
}

void worker_give(struct worker *worker, void (*job)(void *), void *argument)
{
    worker->job = job;
    worker->argument = argument;
    worker->busy = true;
    bell_ring(&worker->given);
}

bool worker_busy(const struct worker *worker)
{
    return worker->busy;
}

bool worker_wait(struct worker *worker, int64_t timeout)
{
    for (int64_t deadline = clock_now() + timeout;;) {
        uint32_t ticket = bell_ticket(&worker->done);
        int64_t left = deadline - clock_now();
        if (!worker->busy || left <= 0)
            return !worker->busy;
        bell_wait(&worker->done, ticket, left);
    }
}
