/* A twin that reads a recording only to gather its training jobs. */
#pragma once

#include "tools/engine/calibrated_reader.h"
#include "tools/engine/feeder.h"

struct collector {
    struct settings settings;
    struct calibrated_reader *input;
    struct feeder feeder;
    double frequency; /* Hz: the resonance that the twin last announced, or 0 */
    bool ended;
};

/*
 * With `first`, the twin of an earlier recording, this one must be of the same rig, and is given
 * that one's rate and frequency.
 */
struct collector *collector_open(const char *path, const struct settings_arguments *arguments,
                                 const struct twin_config *first, struct error *error);
void collector_close(struct collector *collector);

/* Seconds read so far. */
static inline double collector_time(const struct collector *collector)
{
    return (double)collector->feeder.frames / collector->settings.twin.rate;
}

/*
 * Reads on to the next training job, which the caller finishes. It is NULL if the recording ends
 * first, or `seconds` pass.
 */
bool collector_read(struct collector *collector, double seconds, struct training_job **job,
                    struct error *error);

/* Says why a recording that has been read to its end gave no job. Returns false. */
bool collector_explain(const struct collector *collector, const char *needed, struct error *error);
