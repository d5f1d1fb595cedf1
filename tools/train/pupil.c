#include "tools/train/pupil.h"

#include <math.h>
#include <stdlib.h>

static bool join(struct twin_config *config, const struct twin_config *first, const char *path,
                 struct error *error)
{
    const char *difference = config->profile != first->profile             ? "profile"
                             : fabs(config->rate / first->rate - 1) > 1e-4 ? "rate"
                             : config->microphones != first->microphones   ? "number of microphones"
                             : config->order != first->order               ? "order"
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

struct pupil *pupil_open(const char *path, const struct settings_arguments *arguments,
                         const struct twin_config *first, struct error *error)
{
    struct pupil *pupil = calloc(1, sizeof *pupil);
    if (!pupil) {
        error_set(error, "out of memory");
        return NULL;
    }
    struct twin_config *config = &pupil->settings.twin;
    pupil->feed = feed_open(path, arguments, &pupil->settings, error);
    config->train = true;
    config->first_frame = 0;
    if (pupil->feed && (!first || join(config, first, path, error)))
        pupil->twin = twin_create(config, NULL, error);
    if (pupil->twin)
        return pupil;
    pupil_close(pupil);
    return NULL;
}

void pupil_close(struct pupil *pupil)
{
    if (!pupil)
        return;
    twin_destroy(pupil->twin);
    if (pupil->feed)
        feed_close(pupil->feed);
    free(pupil);
}

bool pupil_read(struct pupil *pupil, double seconds, struct training_job **lesson,
                struct error *error)
{
    const struct twin_config *config = &pupil->settings.twin;
    struct feed_chunk *chunk = &pupil->chunk;
    const double until = pupil_time(pupil) + seconds;
    *lesson = NULL;
    while (!*lesson && !pupil->ended && pupil_time(pupil) < until) {
        if (chunk->count == 0) {
            if (!feed_read(pupil->feed, chunk, error))
                return false;
            pupil->ended = chunk->count == 0;
            continue;
        }
        bool stepped;
        uint64_t taken = twin_feed(pupil->twin, chunk->frames, chunk->count, &stepped);
        if (chunk->frames)
            chunk->frames += taken * config->microphones;
        chunk->count -= taken;
        pupil->frames += taken;
        for (struct twin_event event; twin_next_event(pupil->twin, &event);)
            if (event.kind == EVENT_FREQUENCY && event.value > 0)
                pupil->heard = event.value;
        *lesson = twin_poll_training(pupil->twin);
    }
    return true;
}

bool pupil_explain(const struct pupil *pupil, const char *needed, struct error *error)
{
    struct twin_status status;
    twin_status(pupil->twin, &status);
    double seconds = pupil_time(pupil);
    if (status.state == TWIN_BLIND)
        return error_set(error, "too few of its microphones carry a signal to train on: "
                                "azitwin info shows them, and input.channels chooses them");
    if (status.state == TWIN_QUIET || (status.state == TWIN_SEARCHING && seconds > 2))
        return error_set(error, "no resonance stands above the noise, so there is nothing to "
                                "train on: name it with rig.frequency, or take another recording");
    return error_set(error, "its %.3g s are too short to train on, which takes %s without a gap",
                     seconds, needed);
}
