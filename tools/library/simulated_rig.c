#include "rt/base/text.h"
#include "tools/engine/simulation.h"
#include "tools/library/call.h"

#include <stdlib.h>
#include <string.h>

struct azitwin_simulation {
    struct rig_config rig; /* with the rate, the microphones and their angles */
    size_t frames, rows;
    double *raw, *pressure, *truth; /* the truth row by row */
    struct truth_columns columns;
    char names[sizeof(struct truth_columns)]; /* theirs, with commas between */
};

/*
 * `text` is "name=value", or the name of a switch. A name is that of an option of `azitwin
 * simulate` without its dashes, or of a setting, such as "input.rate".
 */
static bool take_option(struct simulator_options *options, struct settings_arguments *arguments,
                        const char *text, struct error *error)
{
    char name[64];
    size_t length = strcspn(text, "=");
    snprintf(name, sizeof name, "%.*s", (int)length, text);
    if (strchr(name, '.'))
        return settings_argument(arguments, OPTION_SET, text);
    const struct simulator_option *option = simulator_option_find(name);
    if (!option)
        return error_set(error, "the simulator has no option '%s': see azitwin simulate --help",
                         name);
    const char *value = text[length] ? text + length + 1 : option->argument ? "" : "on";
    return simulator_option_set(options, option, name, value, error);
}

static void keep_row(void *context, const double *values, unsigned count)
{
    struct azitwin_simulation *run = context;
    memcpy(run->truth + run->rows++ * count, values, count * sizeof *values);
}

static bool run_whole(struct simulation *simulation, struct azitwin_simulation *run,
                      struct error *error)
{
    run->rig = *simulation_rig(simulation);
    run->frames = simulation_frames(simulation);
    truth_columns(&run->rig, &run->columns);
    size_t instants = (size_t)(((double)run->frames + 1) / run->rig.rate * TRUTH_RATE) + 1;
    run->raw = calloc(run->frames + 1, run->rig.microphones * sizeof *run->raw);
    run->pressure = calloc(run->frames + 1, run->rig.microphones * sizeof *run->pressure);
    run->truth =
        calloc(instants * rig_mode_count(&run->rig), run->columns.count * sizeof *run->truth);
    if (!run->raw || !run->pressure || !run->truth)
        return error_set(error, "%g s do not fit in memory: simulate fewer seconds",
                         (double)run->frames / run->rig.rate);
    for (unsigned index = 0; index < run->columns.count; index++)
        text_append(run->names, sizeof run->names, index ? ",%s" : "%s", run->columns.names[index]);
    return simulation_run(simulation, run->raw, run->pressure, run->frames,
                          &(struct truth_sink){keep_row, run}, error);
}

static bool simulate(const struct azitwin_settings *settings, const char *const *options,
                     size_t count, struct azitwin_simulation *run, struct error *error)
{
    struct simulator_options read;
    struct settings_arguments arguments = settings->arguments;
    simulator_options_defaults(&read);
    for (size_t index = 0; index < count; index++)
        if (!take_option(&read, &arguments, options[index], error))
            return false;
    struct simulation *simulation = simulation_open(&read, &arguments, &settings->sink, error);
    bool done = simulation && run_whole(simulation, run, error);
    simulation_close(simulation);
    return done;
}

enum azitwin_status azitwin_simulate(const struct azitwin_settings *settings,
                                     const char *const *options, size_t count,
                                     struct azitwin_simulation **simulation)
{
    struct library_call call;
    call_begin(&call);
    struct azitwin_simulation *made = allocate_or_fail(sizeof *made, &call.error);
    bool done = made && error_blame(&call.error, simulate(library_settings(settings), options,
                                                          count, made, &call.error));
    *simulation = done ? made : NULL;
    if (!done)
        azitwin_simulation_destroy(made);
    return call_end(&call, done);
}

void azitwin_simulation_destroy(struct azitwin_simulation *simulation)
{
    if (!simulation)
        return;
    free(simulation->raw);
    free(simulation->pressure);
    free(simulation->truth);
    free(simulation);
}

double azitwin_simulation_rate(const struct azitwin_simulation *simulation)
{
    return simulation->rig.rate;
}

const double *azitwin_simulation_angles(const struct azitwin_simulation *simulation,
                                        unsigned *microphones)
{
    *microphones = simulation->rig.microphones;
    return simulation->rig.angles;
}

const double *azitwin_simulation_samples(const struct azitwin_simulation *simulation,
                                         uint64_t *count)
{
    *count = simulation->frames;
    return simulation->raw;
}

const double *azitwin_simulation_pressure(const struct azitwin_simulation *simulation)
{
    return simulation->pressure;
}

const double *azitwin_simulation_truth(const struct azitwin_simulation *simulation,
                                       const char **columns, size_t *count)
{
    *columns = simulation->names;
    *count = simulation->rows;
    return simulation->truth;
}
