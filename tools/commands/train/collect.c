#include "tools/commands/train/collect.h"

#include "tools/cli/warn_once.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const double CLOCK_TOLERANCE = 1e-4; /* relative: the clocks of two cards differ by less */
static const double SEARCH_TIME = 2;        /* s, after which a twin still searching has no tone */

static bool adopt_config(struct twin_config *config, const struct twin_config *first,
                         const char *path, struct error *error)
{
    const char *difference = config->profile != first->profile                        ? "profile"
                             : fabs(config->rate / first->rate - 1) > CLOCK_TOLERANCE ? "rate"
                             : config->microphones != first->microphones ? "number of microphones"
                             : config->order != first->order             ? "order"
                                                                         : NULL;
    for (unsigned k = 0; !difference && k < config->microphones; k++)
        if (config->angles[k] != first->angles[k])
            difference = "set of angles";
    if (difference)
        return error_set(error,
                         "%s has another %s than the first recording (%u microphones at %g Hz, "
                         "against %u at %g Hz): one network serves one rig, so train on it apart",
                         path, difference, config->microphones, config->rate, first->microphones,
                         first->rate);
    *config = *first;
    return true;
}

static void on_event(void *context, const struct twin_event *event)
{
    if (event->kind == EVENT_FREQUENCY && event->value > 0)
        ((struct collector *)context)->frequency = event->value;
}

struct collector *collector_open(const char *path, const struct settings_arguments *arguments,
                                 const struct twin_config *first, struct error *error)
{
    struct collector *collector = allocate_or_fail(sizeof *collector, error);
    if (!collector)
        return NULL;
    struct twin_config *config = &collector->settings.twin;
    collector->input = calibrated_open(path, arguments, &collector->settings, &warn_once, error);
    config->train = true;
    config->modes = (struct mode_choice){.only_one = true};
    strcpy(collector->settings.network, "auto");
    collector->feeder =
        (struct feeder){.leaves_training = true, .context = collector, .on_event = on_event};
    if (collector->input && (!first || adopt_config(config, first, path, error)) &&
        feeder_start(&collector->feeder, &collector->settings, error))
        return collector;
    collector_close(collector);
    return NULL;
}

void collector_close(struct collector *collector)
{
    if (!collector)
        return;
    feeder_stop(&collector->feeder);
    calibrated_close(collector->input);
    free(collector);
}

bool collector_read(struct collector *collector, double seconds, struct training_job **job,
                    struct error *error)
{
    const double until = collector_time(collector) + seconds;
    struct feeder *feeder = &collector->feeder;
    *job = NULL;
    while (!*job && !collector->ended && collector_time(collector) < until) {
        if (feeder->pending.count > 0) {
            if (!feeder_step(feeder, UINT64_MAX, error))
                return false;
            *job = twin_poll_training(feeder->twin);
        } else if (calibrated_read(collector->input, &feeder->pending, error)) {
            collector->ended = feeder->pending.count == 0;
        } else {
            return false;
        }
    }
    return true;
}

bool collector_explain(const struct collector *collector, const char *needed, struct error *error)
{
    struct twin_status status;
    twin_status(collector->feeder.twin, &status);
    double seconds = collector_time(collector);
    if (status.state == TWIN_BLIND)
        return error_set(error, "too few of its microphones carry a signal to train on: "
                                "azitwin info shows them, and input.channels chooses them");
    if (status.state == TWIN_QUIET || (status.state == TWIN_SEARCHING && seconds > SEARCH_TIME))
        return error_set(error, "no resonance stands above the noise, so there is nothing to "
                                "train on: name it with rig.frequency, or take another recording");
    return error_set(error, "its %.3g s are too short to train on, which takes %s without a gap",
                     seconds, needed);
}
