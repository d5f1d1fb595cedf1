#include "tools/info/trial.h"

#include "tools/common/feeder.h"
#include "tools/common/warn_once.h"

#include <sys/stat.h>

static const double TRIAL_SECONDS = 5; /* within which the twin lists a mode that is there */

static void feed(struct trial_run *trial, struct calibrated_reader *input,
                 const struct twin_config *config)
{
    struct error error;
    struct feeder feeder = {.twin = twin_create(config, NULL, &error),
                            .microphones = config->microphones};
    if (!feeder.twin)
        return;
    uint64_t until = (uint64_t)(TRIAL_SECONDS * config->rate);
    struct recording_chunk chunk;
    while (feeder.frames < until && calibrated_read(input, &chunk, &error) && chunk.count > 0) {
        feeder_load(&feeder, chunk.frames, chunk.count);
        feeder_run(&feeder, until);
    }
    trial->seconds = (double)feeder.frames / config->rate;
    twin_rig(feeder.twin, &trial->rig);
    twin_destroy(feeder.twin);
}

void trial_run(struct trial_run *trial, const char *path,
               const struct settings_arguments *arguments)
{
    *trial = (struct trial_run){0};
    struct stat status;
    if (stat(path, &status) != 0 || !S_ISREG(status.st_mode))
        return;
    struct settings settings;
    struct calibrated_reader *input =
        calibrated_open(path, arguments, &settings, &warn_once, &(struct error){0});
    if (!input)
        return;
    settings.twin.train = false; /* a network takes time, and finds no mode */
    feed(trial, input, &settings.twin);
    calibrated_close(input);
}
