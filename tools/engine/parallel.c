#include "tools/engine/parallel.h"

#include "dsp/simd/isa.h"

#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>

enum {
    MAX_THREADS = 64
};

struct parallel_loop {
    void (*job)(void *context, unsigned index);
    void *context;
    unsigned count;
    atomic_uint next;
};

static void *work(void *argument)
{
    struct parallel_loop *loop = argument;
    isa_flush_denormals();
    for (unsigned index; (index = atomic_fetch_add(&loop->next, 1)) < loop->count;)
        loop->job(loop->context, index);
    return NULL;
}

unsigned parallel_cores(void)
{
    cpu_set_t cores;
    return sched_getaffinity(0, sizeof cores, &cores) == 0 ? CPU_COUNT(&cores) : 1;
}

void parallel_for(unsigned threads, unsigned count, void (*job)(void *context, unsigned index),
                  void *context)
{
    struct parallel_loop loop = {job, context, count, 0};
    pthread_t others[MAX_THREADS];
    unsigned started = 0;
    threads = threads ? threads : parallel_cores();
    while (started + 1 < threads && started + 1 < count && started < MAX_THREADS &&
           pthread_create(&others[started], NULL, work, &loop) == 0)
        started++;
    work(&loop);
    while (started > 0)
        pthread_join(others[--started], NULL);
}
