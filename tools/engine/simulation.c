#include "tools/engine/simulation.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

struct simulation {
    struct simulator_options options;
    struct rig *rig;
    uint64_t frame, instant; /* the next of each; the truth has rows at each instant */

    struct calibrated_reader *recording; /* of `onto`, or NULL */
    struct recording_chunk chunk;        /* what is left of its last one */
};

static bool has_change(const struct rig_config *rig)
{
    for (unsigned mode = 0; mode < rig->combustor.mode_count; mode++)
        if (rig->combustor.modes[mode].growth_rate_end != rig->combustor.modes[mode].growth_rate)
            return true;
    return !isnan(rig->phi_end) || !isnan(rig->nu_end) || !isnan(rig->c2beta_end) ||
           !isnan(rig->tube.beta_end) || rig->drift != 0;
}

static bool plan_change(struct simulator_options *options, struct error *error)
{
    static const char *const examples[] = {[RIG_PAPER] = "--phi 0.4875,0.5625, or a --drift",
                                           [RIG_COMBUSTOR] = "--mode 1090/1/-20:15, or a --drift",
                                           [RIG_TUBE] = "--tube 0.25,0.5"};
    struct rig_config *rig = &options->rig;
    rig->change_time = options->seconds;
    if (rig->combustor.ring_down >= options->seconds)
        return error_set(error, "the ring-down comes after the end, at %g s: raise --seconds",
                         options->seconds);
    bool stepped = !isnan(options->step), ramped = !isnan(options->ramp_start);
    if (!stepped && !ramped)
        return true;
    if (stepped && ramped)
        return error_set(error, "give --step or --ramp, not both");
    if (!has_change(rig))
        return error_set(error, "nothing would change: give two values, such as %s",
                         examples[rig_kind_of(rig)]);
    if (ramped && !(options->ramp_end > options->ramp_start))
        return error_set(error, "--ramp takes its start and its later end, such as 5,20");
    rig->change_at = stepped ? options->step : options->ramp_start;
    rig->change_time = stepped ? 0 : options->ramp_end - options->ramp_start;
    return rig->change_at < options->seconds ||
           error_set(error, "the change at %g s comes after the end, at %g s: raise --seconds",
                     rig->change_at, options->seconds);
}

/* Some formats tell their length only when they have been read, so this may read one twice. */
static bool measure_recording(struct simulation *simulation,
                              const struct settings_arguments *arguments, uint64_t *frames,
                              const struct warning_sink *sink, struct error *error)
{
    if ((*frames = calibrated_length(simulation->recording)))
        return true;
    for (struct recording_chunk chunk = {.count = 1}; chunk.count; *frames += chunk.count)
        if (!calibrated_read(simulation->recording, &chunk, error))
            return false;
    calibrated_close(simulation->recording);
    struct settings settings;
    return (simulation->recording =
                calibrated_open(simulation->options.onto, arguments, &settings, sink, error));
}

static bool open_recording(struct simulation *simulation,
                           const struct settings_arguments *arguments, struct settings *settings,
                           const struct warning_sink *sink, struct error *error)
{
    struct simulator_options *options = &simulation->options;
    uint64_t frames;
    simulation->recording = calibrated_open(options->onto, arguments, settings, sink, error);
    if (!simulation->recording || !measure_recording(simulation, arguments, &frames, sink, error))
        return false;
    double seconds = (double)frames / settings->twin.rate;
    if (!simulator_option_given(options, "noise"))
        options->rig.noise = 0;
    if (!simulator_option_given(options, "seconds"))
        options->seconds = seconds;
    return (uint64_t)llround(options->seconds * settings->twin.rate) <= frames ||
           error_set(error, "%s lasts only %g s: give fewer --seconds", options->onto, seconds);
}

static bool build_rig(struct simulation *simulation, const struct settings_arguments *arguments,
                      const struct warning_sink *sink, struct error *error)
{
    struct simulator_options *options = &simulation->options;
    struct rig_config *rig = &options->rig;
    struct settings settings;
    if (*options->onto
            ? !open_recording(simulation, arguments, &settings, sink, error)
            : !settings_gather(&settings, arguments, error) ||
                  !settings_resolve(&settings, 0, 0, NULL, &(struct channel_map){}, error))
        return false;
    rig_config_match(rig, &settings.twin);
    simulator_options_finish(options);
    if ((simulation->recording || settings.angles.count) &&
        rig->microphones != settings.twin.microphones)
        return error_set(error, "%s has %u microphones, and this rig %u: check %s",
                         simulation->recording ? options->onto : "rig.angles",
                         settings.twin.microphones, rig->microphones,
                         rig->combustor.cans ? "--cans" : "--tube-position");
    return rig_kind_of(rig) != RIG_PAPER || rig->frequency * MIN_SAMPLES_PER_CYCLE <= rig->rate ||
           error_set(error,
                     "%g Hz is more than an eighth of the rate: set rig.frequency to %g or less",
                     rig->frequency, rig->rate / MIN_SAMPLES_PER_CYCLE);
}

struct simulation *simulation_open(const struct simulator_options *options,
                                   const struct settings_arguments *arguments,
                                   const struct warning_sink *sink, struct error *error)
{
    struct simulation *simulation = allocate_or_fail(sizeof *simulation, error);
    if (!simulation)
        return NULL;
    simulation->options = *options;
    if (simulator_options_suit(options, error) && build_rig(simulation, arguments, sink, error) &&
        plan_change(&simulation->options, error) &&
        (simulation->rig = rig_create(&simulation->options.rig, error)))
        return simulation;
    simulation_close(simulation);
    return NULL;
}

void simulation_close(struct simulation *simulation)
{
    if (!simulation)
        return;
    rig_destroy(simulation->rig);
    calibrated_close(simulation->recording);
    free(simulation);
}

const struct rig_config *simulation_rig(const struct simulation *simulation)
{
    return &simulation->options.rig;
}

uint64_t simulation_frames(const struct simulation *simulation)
{
    return (uint64_t)llround(simulation->options.seconds * simulation->options.rig.rate);
}

/* A gap in the recording becomes NaN. */
static bool read_recording(struct simulation *simulation, double *raw, size_t frames,
                           struct error *error)
{
    struct recording_chunk *chunk = &simulation->chunk;
    unsigned microphones = simulation->options.rig.microphones;
    for (size_t count; frames; frames -= count, chunk->count -= count) {
        if (!chunk->count && !calibrated_read(simulation->recording, chunk, error))
            return false;
        if (!chunk->count)
            return error_set(error, "%s ends early: give fewer --seconds",
                             simulation->options.onto);
        count = chunk->count < frames ? chunk->count : frames;
        for (size_t index = 0; index < count * microphones; index++)
            *raw++ = chunk->frames ? *chunk->frames++ : NAN;
    }
    return true;
}

static void give_rows(struct simulation *simulation, const struct truth_sink *rows)
{
    const struct rig_config *config = &simulation->options.rig;
    double time = (double)simulation->instant / TRUTH_RATE, values[MAX_TRUTH_COLUMNS];
    for (unsigned mode = 0; rows && mode < rig_mode_count(config); mode++)
        rows->take(rows->context, values, truth_row(simulation->rig, config, mode, time, values));
    simulation->instant++;
}

bool simulation_run(struct simulation *simulation, double *raw, double *pressure, size_t frames,
                    const struct truth_sink *rows, struct error *error)
{
    static const char *const remedies[] = {
        [RIG_PAPER] = "give a --kappa that saturates it, or less growth or --forcing",
        [RIG_COMBUSTOR] = "give less growth, amplitude or --delay, or --flame arctan",
        [RIG_TUBE] = "give less --tube-pressure"};
    const struct rig_config *config = &simulation->options.rig;
    if (simulation->recording && !read_recording(simulation, raw, frames, error))
        return false;
    for (size_t done = 0;; give_rows(simulation, rows)) {
        uint64_t due = llround((double)simulation->instant * config->rate / TRUTH_RATE);
        uint64_t until_due = due - simulation->frame;
        size_t count = until_due < frames - done ? until_due : frames - done;
        size_t at = done * config->microphones;
        (simulation->recording ? rig_add : rig_run)(simulation->rig, raw + at,
                                                    pressure ? pressure + at : NULL, count);
        done += count;
        simulation->frame += count;
        if (simulation->frame < due)
            break;
    }
    return rig_is_bounded(simulation->rig) ||
           error_set(error, "the simulated pressure grew without bound by %.2f s: %s",
                     (double)simulation->frame / config->rate, remedies[rig_kind_of(config)]);
}
