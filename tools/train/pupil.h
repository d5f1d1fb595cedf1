/* A twin that reads a recording only to gather its lessons. */
#pragma once

#include "filter/twin.h"
#include "tools/recording/feed.h"

struct pupil {
    struct settings settings;
    struct feed *feed;
    struct twin *twin;
    struct feed_chunk chunk; /* what is left of the last one read */
    uint64_t frames;         /* read so far */
    double heard;            /* Hz: the resonance that the twin last announced, or 0 */
    bool ended;
};

/*
 * With `first`, the twin of an earlier recording, this one must be of the same rig, and is given
 * that one's rate and frequency.
 */
struct pupil *pupil_open(const char *path, const struct settings_arguments *arguments,
                         const struct twin_config *first, struct error *error);
void pupil_close(struct pupil *pupil);

/* Seconds read so far. */
static inline double pupil_time(const struct pupil *pupil)
{
    return (double)pupil->frames / pupil->settings.twin.rate;
}

/* Reads on to the next lesson. That is NULL if the recording ends first, or `seconds` pass. */
bool pupil_read(struct pupil *pupil, double seconds, struct training_job **lesson,
                struct error *error);

/* Says why a recording that has been read to its end gave no lesson. Returns false. */
bool pupil_explain(const struct pupil *pupil, const char *needed, struct error *error);
