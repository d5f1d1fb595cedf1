/* How a caller lends its cores to training, which starts no threads of its own. */
#pragma once

/* Start from {0} for one core and no reports. */
struct executor {
    /* Calls job(context, 0) to job(context, count - 1), in any order or at once, and waits. */
    void (*run)(unsigned threads, unsigned count, void (*job)(void *context, unsigned index),
                void *context);
    unsigned threads;
    void (*report)(double done); /* from 0 to 1, on the caller's thread */
};

static inline void executor_run(const struct executor *executor, unsigned count,
                                void (*job)(void *context, unsigned index), void *context)
{
    if (executor->run)
        executor->run(executor->threads, count, job, context);
    else
        for (unsigned index = 0; index < count; index++)
            job(context, index);
}
