/* The engine over arrays. */
#include "tools/engine/array_input.h"
#include "tools/engine/engine.h"
#include "tools/engine/members.h"
#include "tools/library/call.h"

#include <stdlib.h>
#include <string.h>

struct azitwin_twin {
    struct array_input input;
    struct engine engine;

    /* The last answer to each question. */
    struct json modes, alarms, forecast, margins;
    char verdict[SENTENCE_SIZE];
    struct row_writer members;

    /* Of the feed that is under way, or was last. */
    struct row_writer rows;
    struct json events;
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

static void store_event(void *context, const struct run_event *event)
{
    struct azitwin_twin *twin = context;
    run_event_json(&twin->events, &twin->engine.result, event);
}

/* The rows and the events begin afresh. */
static bool feed(struct azitwin_twin *twin, struct recording_chunk rest, struct error *error)
{
    rows_flush(&twin->rows);
    json_begin(&twin->events);
    json_open(&twin->events, "events", '[');
    bool done = !twin->broken || error_set(error, "this twin has failed before: make a new one");
    while (done && rest.count > 0) {
        engine_load(&twin->engine, array_input_take(&twin->input, &rest), twin->input.conditions);
        done = engine_run(&twin->engine, UINT64_MAX, error);
    }
    json_close(&twin->events, ']');
    twin->broken = !((json_end(&twin->events) || error_set(error, "out of memory")) && done);
    return !twin->broken;
}

static bool start(struct azitwin_twin *twin, const struct azitwin_settings *settings, double rate,
                  unsigned channels, struct error *error)
{
    struct array_input *input = &twin->input;
    if (!array_input_open(input, &settings->arguments, &settings->sink, rate, channels, error) ||
        !engine_start(&twin->engine, &input->settings, &input->map.conditions, error))
        return false;
    twin->rows.format = ROWS_NUMBERS;
    engine_observe(&twin->engine,
                   (struct engine_observer){&twin->rows, .context = twin, .event = store_event});
    return rows_check(&twin->rows, error) && feed(twin, (struct recording_chunk){}, error);
}

enum azitwin_status azitwin_twin_create(const struct azitwin_settings *settings, double rate,
                                        unsigned channels, struct azitwin_twin **twin)
{
    struct library_call call;
    call_begin(&call);
    *twin = allocate_or_fail(sizeof **twin, &call.error);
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
    rows_close(&twin->members);
    free(twin->modes.text);
    free(twin->alarms.text);
    free(twin->forecast.text);
    free(twin->margins.text);
    free(twin->events.text);
    free(twin);
}

unsigned azitwin_twin_microphones(const struct azitwin_twin *twin)
{
    return twin->input.settings.twin.microphones;
}

const char *azitwin_twin_columns(const struct azitwin_twin *twin)
{
    return twin->rows.names;
}

enum azitwin_status azitwin_twin_feed(struct azitwin_twin *twin, const double *frames,
                                      uint64_t count, float *pressure)
{
    struct library_call call;
    call_begin(&call);
    twin->pressure = pressure;
    twin->engine.causal.sink = (struct pressure_sink){pressure ? store_pressure : NULL, twin};
    return call_end(&call, feed(twin, (struct recording_chunk){frames, count}, &call.error));
}

const double *azitwin_twin_rows(const struct azitwin_twin *twin, size_t *count)
{
    return rows_as_numbers(&twin->rows, count);
}

const char *azitwin_twin_events(const struct azitwin_twin *twin)
{
    return twin->events.failed ? "{\"events\":[]}" : twin->events.text;
}

static const char *end_with_json(struct library_call *call, struct json *json)
{
    const char *text = json_end(json);
    call_end(call, text || error_set(&call->error, "out of memory"));
    return text;
}

const char *azitwin_twin_modes(struct azitwin_twin *twin)
{
    struct library_call call;
    call_begin(&call);
    engine_snapshot(&twin->engine);
    json_begin(&twin->modes);
    message_modes(&twin->modes, &twin->engine.result.rig);
    return end_with_json(&call, &twin->modes);
}

const char *azitwin_twin_alarms(struct azitwin_twin *twin)
{
    struct library_call call;
    call_begin(&call);
    json_begin(&twin->alarms);
    for (int kind = 0; kind < ALARMS; kind++)
        json_flag(&twin->alarms, alarm_names[kind], twin->engine.result.alarms.alarms[kind].raised);
    return end_with_json(&call, &twin->alarms);
}

const char *azitwin_twin_verdict(struct azitwin_twin *twin)
{
    struct library_call call;
    call_begin(&call);
    engine_snapshot(&twin->engine);
    run_verdict(&twin->engine.result, twin->verdict);
    call_end(&call, true);
    return twin->verdict;
}

void azitwin_twin_assimilate(struct azitwin_twin *twin, int on)
{
    struct library_call call;
    call_begin(&call);
    engine_assimilate(&twin->engine, on);
    call_end(&call, true);
}

int azitwin_twin_assimilating(const struct azitwin_twin *twin)
{
    return twin->engine.assimilating;
}

enum azitwin_status azitwin_twin_ensemble(struct azitwin_twin *twin, unsigned mode,
                                          const char **columns, const double **rows, size_t *count)
{
    struct library_call call;
    call_begin(&call);
    rows_close(&twin->members);
    twin->members = (struct row_writer){.format = ROWS_NUMBERS};
    bool done = members_write(&twin->members, twin->engine.feeder.twin, &twin->input.settings.twin,
                              mode, &call.error);
    *columns = twin->members.names;
    *rows = rows_as_numbers(&twin->members, count);
    return call_end(&call, done);
}

enum azitwin_status azitwin_twin_forecast(struct azitwin_twin *twin, double seconds,
                                          const char *const *names, const double *values,
                                          size_t count, const char **json)
{
    struct library_call call;
    call_begin(&call);
    struct forecast_request request = {.seconds = seconds};
    struct forecast *forecast = allocate_or_fail(sizeof *forecast, &call.error);
    bool done = forecast;
    for (size_t index = 0; done && index < count; index++)
        done = forecast_request_add(&request, names[index], values[index], &call.error);
    engine_snapshot(&twin->engine);
    done = done && engine_forecast(&twin->engine, &request, forecast, &call.error);
    *json = NULL;
    if (done) {
        json_begin(&twin->forecast);
        engine_forecast_json(&twin->engine, forecast, &twin->forecast);
        *json = json_end(&twin->forecast);
        done = *json || error_set(&call.error, "out of memory");
    }
    free(forecast);
    return call_end(&call, done);
}

const char *azitwin_twin_margins(struct azitwin_twin *twin)
{
    struct library_call call;
    call_begin(&call);
    engine_margins(&twin->engine);
    json_begin(&twin->margins);
    message_margins(&twin->margins, &twin->engine.result.margins);
    return end_with_json(&call, &twin->margins);
}
