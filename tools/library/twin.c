/* The engine over arrays. */
#include "tools/engine/array_input.h"
#include "tools/engine/engine.h"
#include "tools/library/settings.h"

#include <stdlib.h>
#include <string.h>

struct azitwin_twin {
    struct array_input input;
    struct engine engine;
    char *columns;
    struct json modes;

    /* Of the feed that is under way, or was last. */
    struct row_writer rows;
    float *pressure; /* where the next frame goes */
    bool broken;     /* it failed halfway */
};

static bool store_pressure(void *context, const float *frames, uint64_t count, struct error *error)
{
    struct azitwin_twin *twin = context;
    size_t values = count * azitwin_twin_microphones(twin);
    (void)error;
    if (frames)
        memcpy(twin->pressure, frames, values * sizeof *frames);
    else
        memset(twin->pressure, 0, values * sizeof *frames);
    twin->pressure += values;
    return true;
}

static bool start(struct azitwin_twin *twin, const struct azitwin_settings *settings, double rate,
                  unsigned channels, struct error *error)
{
    struct array_input *input = &twin->input;
    if (!array_input_open(input, &settings->arguments, rate, channels, error) ||
        !engine_start(&twin->engine, &input->settings, &input->map.conditions, error))
        return false;
    twin->rows.format = ROWS_NUMBERS;
    engine_observe(&twin->engine, (struct engine_observer){.rows = &twin->rows});
    twin->columns = twin->rows.failure ? NULL : strdup(twin->rows.bytes);
    rows_flush(&twin->rows);
    return twin->columns || error_set(error, "out of memory");
}

enum azitwin_status azitwin_twin_create(const struct azitwin_settings *settings, double rate,
                                        unsigned channels, struct azitwin_twin **twin)
{
    struct library_call call;
    call_begin(&call);
    *twin = call_allocate(&call, sizeof **twin);
    bool done = *twin && start(*twin, library_settings(settings), rate, channels, &call.error);
    if (!done) {
        azitwin_twin_destroy(*twin);
        *twin = NULL;
    }
    return call_end(&call, done);
}

void azitwin_twin_destroy(struct azitwin_twin *twin)
{
    if (!twin)
        return;
    engine_stop(&twin->engine);
    rows_close(&twin->rows);
    free(twin->columns);
    free(twin->modes.text);
    free(twin);
}

unsigned azitwin_twin_microphones(const struct azitwin_twin *twin)
{
    return twin->input.settings.twin.microphones;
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
    rows_flush(&twin->rows);
    twin->pressure = pressure;
    twin->engine.causal.sink = (struct pressure_sink){pressure ? store_pressure : NULL, twin};
    if (twin->broken)
        error_set(&call.error, "this twin has failed before: make a new one");
    for (struct recording_chunk rest = {frames, count}; !twin->broken && rest.count > 0;) {
        engine_load(&twin->engine, array_input_take(&twin->input, &rest), twin->input.conditions);
        twin->broken = !engine_run(&twin->engine, UINT64_MAX, &call.error);
    }
    return call_end(&call, !twin->broken);
}

const double *azitwin_twin_rows(const struct azitwin_twin *twin, size_t *count)
{
    *count = twin->rows.used / sizeof(double) / twin->rows.columns;
    return (const double *)twin->rows.bytes;
}

const char *azitwin_twin_modes(struct azitwin_twin *twin)
{
    struct library_call call;
    call_begin(&call);
    engine_snapshot(&twin->engine);
    json_begin(&twin->modes);
    message_modes(&twin->modes, &twin->engine.result.rig);
    const char *text = json_end(&twin->modes);
    call_end(&call, text || error_set(&call.error, "out of memory"));
    return text;
}
