#include "tools/library/call.h"

#include <stdlib.h>

struct azitwin_recording {
    struct calibrated_reader *input;
    struct warning_sink sink;
    struct settings settings;
};

static bool open_recording(struct azitwin_recording *recording,
                           const struct azitwin_settings *settings, const char *path,
                           struct error *error)
{
    /* Reading needs no angles, and a longitudinal mode asks for none. */
    struct settings_arguments arguments = settings->arguments;
    settings_argument(&arguments, OPTION_SET, "rig.order=0");
    settings_argument(&arguments, OPTION_SET, "rig.angles=auto");
    settings_argument(&arguments, OPTION_SET, "rig.modes=auto");
    settings_argument(&arguments, OPTION_SET, "bias.network=off");
    recording->sink = settings->sink;
    recording->input =
        calibrated_open(path, &arguments, &recording->settings, &recording->sink, error);
    return error_blame(error, recording->input);
}

enum azitwin_status azitwin_recording_open(const struct azitwin_settings *settings,
                                           const char *path, struct azitwin_recording **recording)
{
    struct library_call call;
    call_begin(&call);
    *recording = allocate_or_fail(sizeof **recording, &call.error);
    bool done =
        *recording && open_recording(*recording, library_settings(settings), path, &call.error);
    if (!done) {
        free(*recording);
        *recording = NULL;
    }
    return call_end(&call, done);
}

void azitwin_recording_close(struct azitwin_recording *recording)
{
    if (recording)
        calibrated_close(recording->input);
    free(recording);
}

double azitwin_recording_rate(const struct azitwin_recording *recording)
{
    return recording->settings.twin.rate;
}

unsigned azitwin_recording_channels(const struct azitwin_recording *recording)
{
    return recording->settings.twin.microphones;
}

uint64_t azitwin_recording_length(const struct azitwin_recording *recording)
{
    return calibrated_length(recording->input);
}

enum azitwin_status azitwin_recording_read(struct azitwin_recording *recording,
                                           const double **frames, uint64_t *count)
{
    struct library_call call;
    struct recording_chunk chunk;
    call_begin(&call);
    bool done = error_blame(&call.error, calibrated_read(recording->input, &chunk, &call.error));
    *frames = done ? chunk.frames : NULL;
    *count = done ? chunk.count : 0;
    return call_end(&call, done);
}
