#include "tools/engine/feeder.h"

#include "filter/bias/bias_model.h"
#include "tools/engine/parallel.h"
#include "tools/engine/training_reference.h"

#include <assert.h>
#include <stdlib.h>
#include <sys/param.h>

bool feeder_start(struct feeder *feeder, struct settings *settings, struct error *error)
{
    struct bias_model *network;
    if (!error_blame(error, settings_load_network(settings, &network, error)))
        return false;
    settings->twin.first_frame = 0;
    feeder->config = &settings->twin;
    feeder->twin = twin_create(feeder->config, network, error);
    bias_model_destroy(network);
    return feeder->twin;
}

void feeder_stop(struct feeder *feeder)
{
    twin_destroy(feeder->twin);
    feeder->twin = NULL;
}

static void announce_job(const struct feeder *feeder, bool ended)
{
    if (feeder->on_job)
        feeder->on_job(feeder->context, ended);
}

static bool run_training(struct feeder *feeder, struct error *error)
{
    struct training_job *job = twin_poll_training(feeder->twin);
    if (!job)
        return true;
    const struct executor executor = {.run = parallel_for, .threads = feeder->threads};
    double *reference;
    announce_job(feeder, false);
    bool done = training_reference_read(job, feeder->input, feeder->config, &reference, error) &&
                training_job_run_with(job, reference, &executor, error);
    free(reference);
    announce_job(feeder, true);
    if (done)
        twin_finish_training(feeder->twin, job);
    return done;
}

bool feeder_step(struct feeder *feeder, uint64_t until, struct error *error)
{
    struct recording_chunk *pending = &feeder->pending;
    assert(pending->count > 0 && feeder->frames < until);
    const double *frames = pending->frames;
    bool stepped;
    uint64_t count =
        twin_feed(feeder->twin, frames, MIN(pending->count, until - feeder->frames), &stepped);
    if (frames)
        pending->frames += count * feeder->config->microphones;
    pending->count -= count;
    feeder->frames += count;
    for (struct twin_event event; twin_next_event(feeder->twin, &event);)
        if (feeder->on_event)
            feeder->on_event(feeder->context, &event);
    return (!feeder->on_frames ||
            feeder->on_frames(feeder->context, frames, count, stepped, error)) &&
           (feeder->leaves_training || run_training(feeder, error));
}

bool feeder_run(struct feeder *feeder, uint64_t until, struct error *error)
{
    while (feeder->pending.count > 0 && feeder->frames < until)
        if (!feeder_step(feeder, until, error))
            return false;
    return true;
}
