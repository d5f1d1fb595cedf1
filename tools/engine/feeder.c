#include "tools/engine/feeder.h"

#include <sys/param.h>

void feeder_load(struct feeder *feeder, const double *frames, uint64_t count)
{
    feeder->pending = frames;
    feeder->pending_count = count;
}

bool feeder_step(struct feeder *feeder, uint64_t until)
{
    const double *frames = feeder->pending;
    uint64_t count = MIN(feeder->pending_count, until - feeder->frames);
    bool stepped;
    count = twin_feed(feeder->twin, frames, count, &stepped);
    feeder_load(feeder, frames ? frames + count * feeder->microphones : NULL,
                feeder->pending_count - count);
    feeder->frames += count;
    for (struct twin_event event; twin_next_event(feeder->twin, &event);)
        if (feeder->on_event)
            feeder->on_event(feeder->context, &event);
    return !feeder->on_frames || feeder->on_frames(feeder->context, frames, count, stepped);
}

bool feeder_run(struct feeder *feeder, uint64_t until)
{
    while (feeder->pending_count > 0 && feeder->frames < until) {
        if (!feeder_step(feeder, until))
            return false;
        struct training_job *job = twin_poll_training(feeder->twin);
        if (!job)
            continue;
        if (!feeder->run_job)
            training_job_run(job);
        else if (!feeder->run_job(feeder->context, job))
            return false;
        twin_finish_training(feeder->twin, job);
    }
    return true;
}
