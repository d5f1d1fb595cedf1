#include "filter/bias/training.h"

#include <math.h>

void training_slot_fill(struct training_slot *slot, struct training_job *job)
{
    *slot = (struct training_slot){job, NULL};
}

static void release(struct training *training)
{
    training->state = TRAINING_IDLE;
    if (training->slot->holder == training)
        training->slot->holder = NULL;
}

void training_restart(struct training *training)
{
    training->requested = false;
    training->stale = training->state == TRAINING_RUNNING;
    if (!training->stale)
        release(training);
}

void training_request(struct training *training)
{
    training->requested = true;
}

bool training_begin(struct training *training)
{
    if (training->slot->holder || !training->requested)
        return false;
    training->slot->holder = training;
    training->state = TRAINING_COLLECTING;
    training->requested = false;
    return true;
}

void training_complete(struct training *training)
{
    training->state = TRAINING_READY;
}

struct training_job *training_take(struct training *training)
{
    if (training->state != TRAINING_READY)
        return NULL;
    training->state = TRAINING_RUNNING;
    training->slot->job->accepted = false;
    training->slot->job->error_ratio = NAN;
    return training->slot->job;
}

bool training_finish(struct training *training)
{
    bool adopt = training->slot->job->accepted && !training->stale;
    release(training);
    training->stale = false;
    return adopt;
}

void training_job_run(struct training_job *job)
{
    struct error ignored;
    job->run(job, NULL, &(struct executor){0}, &ignored);
}

bool training_job_run_with(struct training_job *job, const double *reference,
                           const struct executor *executor, struct error *error)
{
    return job->run(job, reference, executor, error);
}
