#include "tools/commands/info/trial.h"

#include "filter/frequency.h"
#include "tools/cli/warn_once.h"
#include "tools/engine/feeder.h"

#include <string.h>
#include <sys/stat.h>

static const double TRIAL_SECONDS = 5; /* within which the twin lists a mode that is there */

static void feed(struct trial_run *trial, struct calibrated_reader *input,
                 struct settings *settings)
{
    /* A network takes time, and finds no mode. */
    settings->twin.train = false;
    strcpy(settings->network, "off");
    struct error error;
    struct feeder feeder = {};
    if (!feeder_start(&feeder, settings, &error))
        return;
    uint64_t until = (uint64_t)(TRIAL_SECONDS * settings->twin.rate);
    for (bool more = true; more && feeder.frames < until;)
        more = calibrated_read(input, &feeder.pending, &error) && feeder.pending.count > 0 &&
               feeder_run(&feeder, until, &error);
    trial->seconds = (double)feeder.frames / settings->twin.rate;
    twin_rig(feeder.twin, &trial->rig);
    feeder_stop(&feeder);
}

/* The twin tells modes from noise without the angles too. */
static struct calibrated_reader *open_input(struct trial_run *trial, const char *path,
                                            struct settings_arguments arguments,
                                            struct settings *settings)
{
    struct error error = {0};
    struct calibrated_reader *input =
        calibrated_open(path, &arguments, settings, &warn_once, &error);
    trial->lacks_angles = !input && error.key && !strcmp(error.key, "rig.angles");
    if (!trial->lacks_angles)
        return input;
    settings_argument(&arguments, OPTION_SET, "rig.order=0");
    return calibrated_open(path, &arguments, settings, &warn_once, &error);
}

void trial_run(struct trial_run *trial, const char *path,
               const struct settings_arguments *arguments)
{
    *trial = (struct trial_run){0};
    struct stat status;
    if (stat(path, &status) != 0 || !(S_ISREG(status.st_mode) || S_ISDIR(status.st_mode)))
        return;
    struct settings settings;
    struct calibrated_reader *input = open_input(trial, path, *arguments, &settings);
    if (!input)
        return;
    trial->assumes_angles = !settings_given(&settings, "rig.angles") && settings.twin.order > 0;
    feed(trial, input, &settings);
    calibrated_close(input);
}

static bool is_at(const struct tone *tone, double frequency)
{
    return fabs(tone->frequency - frequency) <= fmax(tone->width / 2, SPLIT_TOLERANCE * frequency);
}

const char *trial_tone_kind(const struct trial_run *trial, const struct tone *tone)
{
    const struct rig_estimate *rig = &trial->rig;
    const char *resonance = tone_kind_name(TONE_RESONANCE);
    for (const struct mode_estimate *mode = rig->modes; mode < rig->modes + rig->count; mode++)
        if (is_at(tone, mode->frequency))
            return resonance;
    for (const struct other_tone *other = rig->others; other < rig->others + rig->other_count;
         other++)
        if (is_at(tone, other->frequency))
            return other->kind;
    return tone->kind == TONE_RESONANCE && trial->seconds >= SEARCH_SECONDS
               ? NOT_FOLLOWED
               : tone_kind_name(tone->kind);
}
