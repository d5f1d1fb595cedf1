#include "rt/base/text.h"
#include "tools/engine/simulation.h"
#include "tools/library/settings.h"

#include <stdlib.h>

struct azitwin_simulation {
    struct simulated_run run;
    char columns[sizeof(struct truth_columns)];
};

enum azitwin_status azitwin_simulate(const struct azitwin_settings *settings,
                                     const char *const *options, size_t count,
                                     struct azitwin_simulation **simulation)
{
    struct library_call call;
    call_begin(&call);
    settings = library_settings(settings);
    struct azitwin_simulation *made = allocate_or_fail(sizeof *made, &call.error);
    bool done =
        made && error_blame(&call.error, simulate_run(options, count, &settings->arguments,
                                                      &settings->sink, &made->run, &call.error));
    for (unsigned index = 0; done && index < made->run.columns.count; index++)
        text_append(made->columns, sizeof made->columns, index ? ",%s" : "%s",
                    made->run.columns.names[index]);
    *simulation = done ? made : NULL;
    if (!done)
        azitwin_simulation_destroy(made);
    return call_end(&call, done);
}

void azitwin_simulation_destroy(struct azitwin_simulation *simulation)
{
    if (simulation)
        simulated_run_free(&simulation->run);
    free(simulation);
}

double azitwin_simulation_rate(const struct azitwin_simulation *simulation)
{
    return simulation->run.rig.rate;
}

const double *azitwin_simulation_angles(const struct azitwin_simulation *simulation,
                                        unsigned *microphones)
{
    *microphones = simulation->run.rig.microphones;
    return simulation->run.rig.angles;
}

const double *azitwin_simulation_samples(const struct azitwin_simulation *simulation,
                                         uint64_t *count)
{
    *count = simulation->run.frames;
    return simulation->run.raw;
}

const double *azitwin_simulation_pressure(const struct azitwin_simulation *simulation)
{
    return simulation->run.pressure;
}

const double *azitwin_simulation_truth(const struct azitwin_simulation *simulation,
                                       const char **columns, size_t *count)
{
    *columns = simulation->columns;
    *count = simulation->run.rows;
    return simulation->run.truth;
}
