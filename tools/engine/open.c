/* Opens a replay: the recording, its reference, the window and the twin. */
#include "filter/bias/bias_model.h"
#include "filter/twin.h"
#include "tools/cli/warn_once.h"
#include "tools/engine/run.h"
#include "tools/simulator/truth.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

bool replay_window_fits(const struct replay *replay, uint64_t frames, struct error *error)
{
    const struct replay_job *job = &replay->job;
    bool late_start = !isnan(job->from) && replay->window.from >= frames;
    if (!late_start && (isnan(job->until) || replay->window.until <= frames + 1))
        return true;
    return error_set(error,
                     "--%s %g is outside the recording, which runs from 0 to %.9g s: times "
                     "count from its first sample",
                     late_start ? "from" : "until", late_start ? job->from : job->until,
                     (double)frames / replay->settings.twin.rate);
}

static bool set_window(struct replay *replay, struct error *error)
{
    /* Both ends are included, however their decimals round. */
    const double rate = replay->settings.twin.rate, slack = 1e-3;
    const struct replay_job *job = &replay->job;
    replay->window.from = isnan(job->from) ? 0 : (uint64_t)(job->from * rate + 1 - slack);
    replay->window.until =
        isnan(job->until) ? UINT64_MAX : (uint64_t)(job->until * rate + 1 + slack);
    uint64_t length = calibrated_length(replay->input);
    return length == 0 || replay_window_fits(replay, length, error);
}

static void find_truth(struct replay *replay)
{
    const char *path = replay->job.path, *extension = strrchr(path, '.');
    bool simulated = extension && !strcasecmp(extension, ".wav");
    if (!simulated || !truth_path(replay->truth_pressure, path, TRUTH_PRESSURE))
        *replay->truth_pressure = '\0';
    if (!simulated || !truth_path(replay->truth_parameters, path, TRUTH_PARAMETERS))
        *replay->truth_parameters = '\0';
}

static bool open_truth(struct replay *replay, struct error *error)
{
    if (!*replay->truth_pressure)
        return error_set(error, "there is no truth beside %s: azitwin simulate --truth writes one",
                         replay->job.path);
    struct error cause;
    replay->reference_input = calibrated_open_alike(replay->input, replay->truth_pressure, &cause);
    return replay->reference_input ||
           error_set(error, "%s; --reference band-pass or none does without it", cause.text);
}

static bool open_reference(struct replay *replay, struct error *error)
{
    enum reference_kind kind = replay->job.reference;
    if (kind == REFERENCE_AUTOMATIC || kind == REFERENCE_FILTERED)
        replay->reference_input = calibrated_open_filtered(replay->input);
    if (kind == REFERENCE_AUTOMATIC)
        kind = replay->reference_input   ? REFERENCE_FILTERED
               : *replay->truth_pressure ? REFERENCE_TRUTH
               : replay->job.must_score  ? REFERENCE_BAND_PASS
                                         : REFERENCE_NONE;
    replay->reference = kind;
    if (kind == REFERENCE_FILTERED && !replay->reference_input)
        return error_set(error, "%s has no y_filtered: use --reference band-pass",
                         replay->job.path);
    const struct twin_config *config = &replay->settings.twin;
    const double *band = config->paper.band;
    if (kind == REFERENCE_BAND_PASS && band[0] > 0 &&
        !(band[0] < band[1] && band[1] < config->rate / 2))
        return error_set(error,
                         "paper.band must have some width, and end below half the rate, %g Hz",
                         config->rate / 2);
    return kind != REFERENCE_TRUTH || open_truth(replay, error);
}

static bool create_twin(struct replay *replay, struct error *error)
{
    struct bias_model *network;
    if (!settings_load_network(&replay->settings, &network, error))
        return false;
    replay->settings.twin.first_frame = 0;
    replay->twin = twin_create(&replay->settings.twin, network, error);
    bias_model_destroy(network);
    return replay->twin;
}

static void list_inputs(struct replay *replay)
{
    const char **next = replay->inputs;
    for (const char *const *input = calibrated_inputs(replay->input); *input; input++)
        *next++ = *input;
    *next++ = replay->truth_pressure;
    *next = replay->truth_parameters;
}

struct replay *replay_open(const struct replay_job *job, struct error *error)
{
    struct replay *replay = calloc(1, sizeof *replay);
    if (!replay) {
        error_set(error, "out of memory");
        return NULL;
    }
    replay->job = *job;
    find_truth(replay);
    replay->input =
        calibrated_open(job->path, &job->arguments, &replay->settings, &warn_once, error);
    if (!replay->input || !set_window(replay, error) || !open_reference(replay, error) ||
        !create_twin(replay, error)) {
        replay_close(replay);
        return NULL;
    }
    list_inputs(replay);
    return replay;
}

void replay_close(struct replay *replay)
{
    if (!replay)
        return;
    twin_destroy(replay->twin);
    calibrated_close(replay->reference_input);
    calibrated_close(replay->input);
    free(replay);
}
