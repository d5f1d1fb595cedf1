#include "tools/demo/programme.h"

#include "rt/thread.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <string.h>
#include <unistd.h>

/* The ends of the paper's range of equivalence ratios. */
static const double stable_phi = 0.4875, unstable_phi = 0.5625;
static const double calm_time = 8, ramp_time = 18; /* s */

/* Whatever the settings say of the real input, the device gives the microphones alone, in Pa. */
static bool fit_input(const struct programme *programme, struct settings *settings,
                      struct error *error)
{
    char rate[32], width[32];
    snprintf(rate, sizeof rate, "%.0f", programme->rig.rate);
    snprintf(width, sizeof width, "%u", programme->rig.microphones);
    return settings_set(settings, "input.source", "alsa:demo", error) &&
           settings_set(settings, "input.format", programme->feed ? "f64le" : "f32le", error) &&
           settings_set(settings, "input.rate", rate, error) &&
           settings_set(settings, "input.width", width, error) &&
           settings_set(settings, "input.channels", "all", error) &&
           settings_set(settings, "input.scale", "1", error);
}

bool programme_of_rig(struct programme *programme, double seconds,
                      const struct settings_arguments *arguments, struct settings *settings,
                      struct error *error)
{
    *programme = (struct programme){.reader = -1, .writer = -1, .length = INFINITY};
    settings_defaults(settings);
    if (!settings_apply(settings, arguments, error) ||
        !settings_resolve(settings, 0, 0, NULL, &(struct channel_map){0}, error))
        return false;

    const struct twin_config *twin = &settings->twin;
    struct rig_config *rig = &programme->rig;
    rig_config_defaults(rig, stable_phi);
    rig->phi_end = unstable_phi;
    rig->change_at = fmin(calm_time, 0.3 * seconds);
    rig->change_time = fmin(ramp_time, 0.5 * seconds);
    rig->rate = rint(twin->rate);
    rig->microphones = twin->microphones;
    rig->order = twin->order;
    rig->frequency = twin->frequency ? twin->frequency : rig->frequency;
    memcpy(rig->angles, twin->angles, sizeof rig->angles);
    if (rig->frequency * MIN_SAMPLES_PER_CYCLE > rig->rate)
        return error_set(error,
                         "the simulated rig's %g Hz is too high for this rate: set "
                         "rig.frequency to %g or less",
                         rig->frequency, rig->rate / MIN_SAMPLES_PER_CYCLE);
    return fit_input(programme, settings, error);
}

bool programme_of_recording(struct programme *programme, const char *path,
                            const struct settings_arguments *arguments, struct settings *settings,
                            struct error *error)
{
    *programme = (struct programme){.reader = -1, .writer = -1, .length = INFINITY};
    if (!(programme->feed = feed_open(path, arguments, settings, error)))
        return false;
    programme->rig.rate = rint(settings->twin.rate);
    programme->rig.microphones = settings->twin.microphones;

    int ends[2];
    if (pipe2(ends, O_CLOEXEC) != 0)
        return error_set(error, "cannot make a pipe: %s", strerror(errno));
    programme->reader = ends[0];
    programme->writer = ends[1];
    fcntl(programme->writer, F_SETPIPE_SZ, 1 << 20);
    return fit_input(programme, settings, error);
}

void programme_define(const struct programme *programme, const char *plugin, FILE *out)
{
    const struct rig_config *rig = &programme->rig;
    fputs("pcm_type.azitwin.lib \"", out);
    for (const char *letter = plugin; *letter; letter++)
        fprintf(out, strchr("\"\\", *letter) ? "\\%c" : "%c", *letter);
    fprintf(out, "\"\npcm.demo {\ntype azitwin\nrate %.0f\nchannels %u\n", rig->rate,
            rig->microphones);
    if (programme->feed) {
        fprintf(out, "file \"/proc/self/fd/%d\"\nraw on\nformat f64le\n}\n", programme->reader);
        return;
    }
    fprintf(out, "order %u\nfrequency %f\nphi %f\nphi_end %f\nchange_at %f\nchange_time %f\n",
            rig->order, rig->frequency, rig->phi, rig->phi_end, rig->change_at, rig->change_time);
    fputs("angles \"", out);
    for (unsigned microphone = 0; microphone < rig->microphones; microphone++)
        fprintf(out, "%.17g ", rig->angles[microphone]);
    fputs("\"\n}\n", out);
}

/* A device has no way to play a gap, so the frames on either side are joined. */
static void *pour(void *argument)
{
    struct programme *programme = argument;
    FILE *pipe = fdopen(programme->writer, "w");
    size_t frame_bytes = programme->rig.microphones * sizeof(double);
    uint64_t poured = 0;
    for (struct feed_chunk chunk; pipe && !ferror(pipe);) {
        programme->failed = !feed_read(programme->feed, &chunk, &programme->error);
        if (programme->failed || !chunk.count)
            break;
        if (chunk.frames)
            poured += fwrite(chunk.frames, frame_bytes, chunk.count, pipe);
    }
    programme->length = (double)poured / programme->rig.rate;
    if (pipe)
        fclose(pipe);
    return NULL;
}

void programme_start(struct programme *programme)
{
    if (!programme->feed)
        return;
    close(programme->reader);
    int code = thread_start(&programme->thread, "pour", pour, programme);
    programme->has_thread = !code;
    if (code) {
        programme->failed =
            !error_set(&programme->error, "cannot start a thread: %s", strerror(code));
        programme->length = 0;
        close(programme->writer);
    }
}

bool programme_finish(struct programme *programme, struct error *error)
{
    if (programme->has_thread)
        pthread_join(programme->thread, NULL);
    if (programme->feed)
        feed_close(programme->feed);
    if (programme->failed)
        *error = programme->error;
    return !programme->failed;
}
