/* The twin over arrays. `replay` drives the same feeder, rows and pressure from a file. */
#include "filter/bias/bias_model.h"
#include "ipc/messages.h"
#include "tools/engine/causal_pressure.h"
#include "tools/engine/feeder.h"
#include "tools/engine/reference.h"
#include "tools/engine/rows.h"
#include "tools/library/settings.h"

#include <stdlib.h>
#include <string.h>

struct azitwin_twin {
    struct array_input input;
    struct feeder feeder;
    struct causal_pressure causal;
    struct condition_meter conditions;
    char columns[ROW_NAMES_SIZE];
    struct json json;

    /* Of the feed that is under way, or was last. */
    struct error *error;
    float *pressure; /* where the next frame goes, or NULL */
    double *rows;
    size_t count, capacity;
    bool broken; /* a feed failed halfway */
};

static bool store_pressure(void *context, const float *frames, uint64_t count, struct error *error)
{
    struct azitwin_twin *twin = context;
    size_t values = count * twin->feeder.microphones;
    (void)error;
    if (frames)
        memcpy(twin->pressure, frames, values * sizeof *frames);
    else
        memset(twin->pressure, 0, values * sizeof *frames);
    twin->pressure += values;
    return true;
}

static bool add_row(struct azitwin_twin *twin)
{
    const struct twin_config *config = &twin->input.settings.twin;
    const size_t width = row_width(config->microphones, &twin->conditions);
    if (twin->count == twin->capacity) {
        double *grown = reallocarray(twin->rows, 2 * twin->capacity + 1, width * sizeof *grown);
        if (!grown)
            return error_set(twin->error, "out of memory: feed fewer frames at a time");
        twin->rows = grown;
        twin->capacity = 2 * twin->capacity + 1;
    }
    struct estimate estimate;
    twin_estimate(twin->feeder.twin, &estimate);
    row_values(config, twin_pressure(twin->feeder.twin), &estimate, &twin->conditions,
               twin->rows + twin->count++ * width);
    return true;
}

static bool on_frames(void *context, const double *frames, uint64_t count, bool stepped)
{
    struct azitwin_twin *twin = context;
    condition_meter_advance(&twin->conditions, count, !frames);
    return (!stepped || add_row(twin)) &&
           (!twin->pressure || causal_pressure_add(&twin->causal, count, stepped, twin->error));
}

static bool run_job(void *context, struct training_job *job)
{
    struct azitwin_twin *twin = context;
    return train_with_reference(job, NULL, &twin->input.settings.twin, 0, twin->error);
}

static bool start(struct azitwin_twin *twin, const struct azitwin_settings *settings, double rate,
                  unsigned channels, struct error *error)
{
    const struct twin_config *config = &twin->input.settings.twin;
    struct bias_model *network;
    if (!array_input_open(&twin->input, settings, rate, channels, error) ||
        !call_blame(error, settings_load_network(&twin->input.settings, &network, error)))
        return false;
    struct twin *own = twin_create(config, network, error);
    bias_model_destroy(network);
    twin->feeder =
        (struct feeder){own, config->microphones, twin, .on_frames = on_frames, .run_job = run_job};
    twin->causal =
        (struct causal_pressure){own, rate, config->microphones, .sink = {store_pressure, twin}};
    condition_meter_start(&twin->conditions, &twin->input.map.conditions, rate, 0);
    row_names(config->microphones, &twin->input.map.conditions.names, twin->columns);
    return own;
}

enum azitwin_status azitwin_twin_create(const struct azitwin_settings *settings, double rate,
                                        unsigned channels, struct azitwin_twin **twin)
{
    struct library_call call;
    call_begin(&call);
    *twin = calloc(1, sizeof **twin);
    bool done = *twin ? start(*twin, settings, rate, channels, &call.error)
                      : error_set(&call.error, "out of memory");
    if (!done) {
        free(*twin);
        *twin = NULL;
    }
    return call_end(&call, done);
}

void azitwin_twin_destroy(struct azitwin_twin *twin)
{
    if (!twin)
        return;
    twin_destroy(twin->feeder.twin);
    free(twin->json.text);
    free(twin->rows);
    free(twin);
}

unsigned azitwin_twin_microphones(const struct azitwin_twin *twin)
{
    return twin->feeder.microphones;
}

const char *azitwin_twin_columns(const struct azitwin_twin *twin)
{
    return twin->columns;
}

enum azitwin_status azitwin_twin_feed(struct azitwin_twin *twin, const double *frames,
                                      uint64_t count, float *pressure)
{
    struct library_call call;
    call_begin(&call);
    twin->error = &call.error;
    twin->pressure = pressure;
    twin->count = 0;
    /* After a feed without the pressure, it resumes at the next analysis. */
    if (twin->causal.frame != twin->feeder.frames)
        twin->causal.frame = twin->causal.expiry = twin->feeder.frames;
    if (twin->broken)
        error_set(&call.error, "this twin has failed before: make a new one");
    for (struct recording_chunk rest = {frames, count}; !twin->broken && rest.count > 0;) {
        struct recording_chunk chunk = array_input_take(&twin->input, &rest);
        condition_meter_load(&twin->conditions, twin->input.conditions);
        feeder_load(&twin->feeder, chunk.frames, chunk.count);
        twin->broken = !feeder_run(&twin->feeder, UINT64_MAX);
    }
    twin->error = NULL;
    return call_end(&call, !twin->broken);
}

const double *azitwin_twin_rows(const struct azitwin_twin *twin, size_t *count)
{
    *count = twin->count;
    return twin->rows;
}

const char *azitwin_twin_modes(struct azitwin_twin *twin)
{
    struct library_call call;
    struct rig_estimate rig;
    call_begin(&call);
    twin_rig(twin->feeder.twin, &rig);
    json_begin(&twin->json);
    message_modes(&twin->json, &rig);
    const char *text = json_end(&twin->json);
    call_end(&call, text || error_set(&call.error, "out of memory"));
    return text;
}
