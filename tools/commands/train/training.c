#include "tools/commands/train/training.h"

#include "filter/bias/trainer.h"
#include "tools/cli/progress.h"
#include "tools/engine/parallel.h"
#include "tools/engine/training_reference.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const double SEARCH_TIME = 4; /* s in which a twin notices that its resonance is elsewhere */
static const double POLL_TIME = 0.01; /* s between looks at its state meanwhile */

static bool fail_in(const char *path, const struct error *cause, struct error *error)
{
    return strstr(cause->text, path) ? error_set(error, "%s", cause->text)
                                     : error_set(error, "%s: %s", path, cause->text);
}

static bool add_job(struct trainer *trainer, struct collector *collector, struct training_job *job,
                    struct error *error)
{
    double *reference;
    bool added = training_reference_read(job, collector->input, &collector->settings.twin,
                                         &reference, error) &&
                 trainer->add(trainer, job, reference, error);
    free(reference);
    return added;
}

static bool explain_no_job(const struct trainer *trainer, const struct collector *collector,
                           struct error *error)
{
    const struct twin_config *config = &collector->settings.twin;
    char needed[32];
    trainer->describe_need(config, collector->frequency ? collector->frequency : config->frequency,
                           needed, sizeof needed);
    return collector_explain(collector, needed, error);
}

/* Reads on until the twin tracks its resonance, or has moved to another. */
static bool wait_for_lock(struct collector *collector, struct twin_status *status, bool *moved,
                          struct error *error)
{
    const double until = collector_time(collector) + SEARCH_TIME;
    struct twin_status before;
    twin_status(collector->feeder.twin, &before);
    do {
        struct training_job *none;
        if (!collector_read(collector, POLL_TIME, &none, error))
            return false;
        twin_status(collector->feeder.twin, status);
        *moved = status->band_low != before.band_low || status->decimation != before.decimation;
    } while (!collector->ended && collector_time(collector) < until &&
             status->state != TWIN_TRACKING && !*moved);
    return true;
}

/* Adds the first job at the frequency on which the twin settles, which later recordings keep. */
static bool add_settled_job(struct trainer *trainer, struct collector *collector, bool named,
                            bool first, struct error *error)
{
    struct training_job *job;
    struct twin_status status;
    for (bool moved = true; moved;) {
        if (!collector_read(collector, INFINITY, &job, error))
            return false;
        if (!job)
            return explain_no_job(trainer, collector, error);
        if (!wait_for_lock(collector, &status, &moved, error))
            return false;
        if (moved)
            twin_finish_training(collector->feeder.twin, job);
    }
    if (status.state == TWIN_QUIET && !named)
        return explain_no_job(trainer, collector, error);
    if (first)
        collector->settings.twin.frequency = job->frequency;
    return add_job(trainer, collector, job, error);
}

static bool add_every_job(struct trainer *trainer, struct collector *collector, struct error *error)
{
    bool any = false;
    while (!collector->ended) {
        struct training_job *job;
        if (!collector_read(collector, 1, &job, error))
            return false;
        progress_show("training", calibrated_progress(collector->input));
        if (!job)
            continue;
        if (!add_job(trainer, collector, job, error))
            return false;
        twin_finish_training(collector->feeder.twin, job);
        twin_retrain(collector->feeder.twin);
        any = true;
    }
    return any || explain_no_job(trainer, collector, error);
}

/* Closes each collector. The first one's twin sets the rig. */
static bool add_recordings(struct trainer *trainer, const struct train_request *request,
                           struct collector *collector, struct error *error)
{
    const bool named = collector->settings.twin.frequency > 0;
    for (const char *const *path = request->paths;; path++) {
        struct error cause;
        bool added = trainer->one_job_each ? add_settled_job(trainer, collector, named,
                                                             path == request->paths, &cause)
                                           : add_every_job(trainer, collector, &cause);
        struct twin_config first = collector->settings.twin;
        collector_close(collector);
        if (!added)
            return fail_in(*path, &cause, error);
        if (!path[1])
            return true;
        collector = collector_open(path[1], request->arguments, &first, &cause);
        if (!collector)
            return fail_in(path[1], &cause, error);
    }
}

static void show_search(double done)
{
    progress_show("training", done);
}

struct bias_model *train_network(struct train_request *request, struct collector *collector,
                                 struct error *error)
{
    const struct executor executor = {.run = parallel_for, .report = show_search};
    struct trainer *trainer = trainer_create(&collector->settings.twin);
    if (!trainer) {
        collector_close(collector);
        error_set(error, "out of memory");
        return NULL;
    }
    struct bias_model *network =
        add_recordings(trainer, request, collector, error)
            ? trainer->finish(trainer, &executor, request->details, sizeof request->details, error)
            : NULL;
    trainer->destroy(trainer);
    return network;
}
