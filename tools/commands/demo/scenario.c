#include "tools/commands/demo/scenario.h"

#include "filter/frequency.h"
#include "rt/base/text.h"
#include "rt/thread.h"
#include "tools/cli/warn_once.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <string.h>
#include <unistd.h>

/* The ends of the paper's range of equivalence ratios. */
static const double STABLE_PHI = 0.4875, UNSTABLE_PHI = 0.5625;
/*
 * The first is the quietest, and goes unstable. It takes the frequency and the order that the
 * settings name, and the others keep their place beside it.
 */
static const struct simulated_mode MODES[] = {{1090, 1, -45, 25, .amplitude = 40},
                                              {380, 0, -25, -25, .amplitude = 130},
                                              {1720, 2, -35, -35, .amplitude = 120}};
static const double HIGH_PLACE = 2.4; /* times the first, for a mode that would be too low */
/* Mild turbulence, and flames that saturate late, so that quiet modes hardly damp each other. */
static const struct combustor_config TURBULENCE = {
    .flame_pressure = 1500, .gusts = 0.2, .ring_down = NAN};
static const double STABLE_TIME = 8, RAMP_TIME = 18; /* s */
static const int PIPE_SIZE = 1 << 20; /* bytes: the most that Linux allows by default */

static unsigned width_of(const struct scenario *scenario)
{
    return scenario->rig.microphones + scenario->conditions.names.count;
}

/*
 * Whatever the settings say of the real input, the device gives the microphones in Pa, and then the
 * conditions, times their gains.
 */
static bool fit_input(const struct scenario *scenario, struct settings *settings,
                      struct error *error)
{
    const struct condition_map *map = &scenario->conditions;
    char rate[32], width[32], conditions[SETTING_TEXT] = "";
    snprintf(rate, sizeof rate, "%.0f", scenario->rig.rate);
    snprintf(width, sizeof width, "%u", width_of(scenario));
    for (unsigned i = 0; i < map->names.count; i++)
        text_append(conditions, sizeof conditions, "%s%s=%u%+.17g", i ? ", " : "",
                    map->names.names[i], scenario->rig.microphones + i + 1, map->offsets[i]);
    return settings_set(settings, "input.source", "alsa:demo", error) &&
           settings_set(settings, "input.format", scenario->input ? "f64le" : "f32le", error) &&
           settings_set(settings, "input.rate", rate, error) &&
           settings_set(settings, "input.width", width, error) &&
           settings_set(settings, "input.channels", "all", error) &&
           settings_set(settings, "input.conditions", conditions, error) &&
           settings_set(settings, "input.scale", "1", error);
}

static void add_modes(struct rig_config *rig)
{
    rig->combustor = TURBULENCE;
    for (size_t index = 0; index < sizeof MODES / sizeof *MODES; index++) {
        struct simulated_mode mode = MODES[index];
        mode.frequency = rig->frequency * mode.frequency / MODES[0].frequency;
        if (mode.frequency < MIN_FREQUENCY)
            mode.frequency = HIGH_PLACE * rig->frequency;
        if (index == 0)
            mode.order = rig->order;
        rig->combustor.modes[rig->combustor.mode_count++] = mode;
    }
}

bool scenario_of_rig(struct scenario *scenario, double seconds,
                     const struct settings_arguments *arguments, struct settings *settings,
                     struct error *error)
{
    *scenario = (struct scenario){.reader = -1, .writer = -1, .length = INFINITY};
    if (!settings_gather(settings, arguments, error) ||
        !settings_resolve(settings, 0, 0, NULL, &(struct channel_map){0}, error))
        return false;

    struct rig_config *rig = &scenario->rig;
    rig_config_defaults(rig, STABLE_PHI);
    scenario->conditions.names = (struct condition_names){1, {"phi"}};
    rig->phi_end = UNSTABLE_PHI;
    rig->change_at = fmin(STABLE_TIME, 0.3 * seconds);
    rig->change_time = fmin(RAMP_TIME, 0.5 * seconds);
    rig_config_match(rig, &settings->twin);
    rig->rate = rint(rig->rate);
    if (rig->frequency * MIN_SAMPLES_PER_CYCLE > rig->rate)
        return error_set(error,
                         "the simulated rig's %g Hz is too high for this rate: set "
                         "rig.frequency to %g or less",
                         rig->frequency, rig->rate / MIN_SAMPLES_PER_CYCLE);
    /* The paper's estimator follows one mode, so it is shown on the paper's rig. */
    if (settings->twin.profile != PROFILE_PAPER)
        add_modes(rig);
    return fit_input(scenario, settings, error);
}

bool scenario_of_recording(struct scenario *scenario, const char *path,
                           const struct settings_arguments *arguments, struct settings *settings,
                           struct error *error)
{
    *scenario = (struct scenario){.reader = -1, .writer = -1, .length = INFINITY};
    if (!(scenario->input = calibrated_open(path, arguments, settings, &warn_once, error)))
        return false;
    scenario->rig.rate = rint(settings->twin.rate);
    scenario->rig.microphones = settings->twin.microphones;
    scenario->conditions = *calibrated_conditions(scenario->input);

    int ends[2];
    if (pipe2(ends, O_CLOEXEC) != 0)
        return error_set(error, "cannot make a pipe: %s", strerror(errno));
    scenario->reader = ends[0];
    scenario->writer = ends[1];
    fcntl(scenario->writer, F_SETPIPE_SZ, PIPE_SIZE);
    return fit_input(scenario, settings, error);
}

void scenario_truth(const struct scenario *scenario, double time, double frequency,
                    struct estimate *truth)
{
    const struct rig_config *rig = &scenario->rig;
    rig_parameters(rig, time, truth);
    struct frequency_match match = {frequency, NAMED_TOLERANCE};
    for (unsigned index = 0; index < rig->combustor.mode_count; index++) {
        struct mode_truth mode = rig_mode(rig, index, time);
        if (frequency_match_offer(&match, mode.frequency)) {
            truth->frequency = mode.frequency;
            truth->growth_rate = mode.growth_rate;
        }
    }
}

static void write_modes(const struct combustor_config *combustor, FILE *out)
{
    fprintf(out, "flame_pressure %f\ngusts %f\nmodes \"", combustor->flame_pressure,
            combustor->gusts);
    for (unsigned index = 0; index < combustor->mode_count; index++) {
        const struct simulated_mode *mode = &combustor->modes[index];
        fprintf(out, "%.10g/%u/%g:%g/%g ", mode->frequency, mode->order, mode->growth_rate,
                mode->growth_rate_end, mode->amplitude);
    }
    fputs("\"\n", out);
}

void scenario_write_alsa_config(const struct scenario *scenario, const char *plugin, FILE *out)
{
    const struct rig_config *rig = &scenario->rig;
    fputs("pcm_type.azitwin.lib \"", out);
    for (const char *letter = plugin; *letter; letter++)
        fprintf(out, strchr("\"\\", *letter) ? "\\%c" : "%c", *letter);
    fprintf(out, "\"\npcm.demo {\ntype azitwin\nrate %.0f\nchannels %u\n", rig->rate,
            width_of(scenario));
    if (scenario->input) {
        fprintf(out, "file \"/proc/self/fd/%d\"\nraw on\nformat f64le\n}\n", scenario->reader);
        return;
    }
    fprintf(out, "order %u\nfrequency %f\nphi %f\nphi_end %f\nchange_at %f\nchange_time %f\n",
            rig->order, rig->frequency, rig->phi, rig->phi_end, rig->change_at, rig->change_time);
    fprintf(out, "phi_channel %u\n", width_of(scenario));
    if (rig->combustor.mode_count)
        write_modes(&rig->combustor, out);
    fputs("angles \"", out);
    for (unsigned microphone = 0; microphone < rig->microphones; microphone++)
        fprintf(out, "%.17g ", rig->angles[microphone]);
    fputs("\"\n}\n", out);
}

static void write_frames(const struct scenario *scenario, const struct recording_chunk *chunk,
                         FILE *pipe)
{
    size_t microphones = scenario->rig.microphones, conditions = scenario->conditions.names.count;
    const double *slow = calibrated_condition_samples(scenario->input);
    for (size_t frame = 0; frame < chunk->count; frame++) {
        fwrite(chunk->frames + frame * microphones, sizeof(double), microphones, pipe);
        if (conditions)
            fwrite(slow + frame * conditions, sizeof(double), conditions, pipe);
    }
}

/* A device has no way to play a gap, so the frames on either side are joined. */
static void *write_recording(void *argument)
{
    struct scenario *scenario = argument;
    FILE *pipe = fdopen(scenario->writer, "w");
    uint64_t written = 0;
    for (struct recording_chunk chunk; pipe && !ferror(pipe);) {
        scenario->failed = !calibrated_read(scenario->input, &chunk, &scenario->error);
        if (scenario->failed || !chunk.count)
            break;
        if (chunk.frames) {
            write_frames(scenario, &chunk, pipe);
            written += chunk.count;
        }
    }
    scenario->length = (double)written / scenario->rig.rate;
    if (pipe)
        fclose(pipe);
    return NULL;
}

void scenario_start(struct scenario *scenario)
{
    if (!scenario->input)
        return;
    close(scenario->reader);
    int code = thread_start(&scenario->thread, "demo-writer", write_recording, scenario);
    scenario->has_thread = !code;
    if (code) {
        scenario->failed =
            !error_set(&scenario->error, "cannot start a thread: %s", strerror(code));
        scenario->length = 0;
        close(scenario->writer);
    }
}

bool scenario_finish(struct scenario *scenario, struct error *error)
{
    if (scenario->has_thread)
        pthread_join(scenario->thread, NULL);
    calibrated_close(scenario->input);
    if (scenario->failed)
        *error = scenario->error;
    return !scenario->failed;
}
