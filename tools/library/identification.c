#include "tools/engine/identified.h"
#include "tools/library/call.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

struct azitwin_result {
    struct identified_recording recording;
    struct json json;
};

/* The caller's callbacks. */
struct identify_caller {
    struct azitwin_request request;
    struct azitwin_settings settings; /* a copy, for its callback */
};

static bool go_on(int stop, struct error *error)
{
    return !stop || error_set(error, "the work was stopped");
}

static bool pass_progress(void *context, double done, struct error *error)
{
    const struct azitwin_request *request = &((struct identify_caller *)context)->request;
    return go_on(request->progress(request->context, done), error);
}

static bool pass_pressure(void *context, double rate, unsigned microphones, const float *frames,
                          uint64_t count, struct error *error)
{
    const struct azitwin_request *request = &((struct identify_caller *)context)->request;
    return go_on(request->pressure(request->context, rate, microphones, frames, count), error);
}

static bool pass_states(void *context, unsigned mode, const struct mode_state *states, size_t count,
                        struct error *error)
{
    static_assert(sizeof *states == 5 * sizeof(double), "a state is one row of azitwin.h");
    const struct azitwin_settings *settings = &((struct identify_caller *)context)->settings;
    return go_on(settings->states(settings->states_context, mode, (const double *)states, count),
                 error);
}

/* `caller` must last as long as the request. */
static struct identify_request request_of(const struct azitwin_request *request,
                                          const struct azitwin_settings *settings,
                                          struct identify_caller *caller)
{
    *caller = (struct identify_caller){request ? *request : (struct azitwin_request){},
                                       *library_settings(settings)};
    return (struct identify_request){caller->request.from,
                                     caller->request.until,
                                     caller,
                                     caller->request.progress ? pass_progress : NULL,
                                     caller->request.pressure ? pass_pressure : NULL,
                                     caller->settings.states ? pass_states : NULL};
}

static enum azitwin_status end_call(struct library_call *call, bool done,
                                    struct azitwin_result **result)
{
    if (done) {
        json_begin(&(*result)->json);
        identified_json(&(*result)->json, &(*result)->recording, NULL);
        done = json_end(&(*result)->json) || error_set(&call->error, "out of memory");
    }
    if (!done) {
        azitwin_result_destroy(*result);
        *result = NULL;
    }
    return call_end(call, done);
}

enum azitwin_status azitwin_identify(const struct azitwin_settings *settings, double rate,
                                     unsigned channels, const double *frames, uint64_t count,
                                     const struct azitwin_request *request,
                                     struct azitwin_result **result)
{
    struct library_call call;
    call_begin(&call);
    struct identify_caller caller;
    const struct identify_request own = request_of(request, settings, &caller);
    struct array_input *input = allocate_or_fail(sizeof *input, &call.error);
    *result = allocate_or_fail(sizeof **result, &call.error);
    bool done = input && *result &&
                array_input_open(input, &library_settings(settings)->arguments,
                                 &library_settings(settings)->sink, rate, channels, &call.error) &&
                identify_array(input, (struct recording_chunk){frames, count}, &own,
                               &(*result)->recording, &call.error);
    free(input);
    return end_call(&call, done, result);
}

enum azitwin_status azitwin_identify_file(const struct azitwin_settings *settings, const char *path,
                                          const struct azitwin_request *request,
                                          struct azitwin_result **result)
{
    struct library_call call;
    call_begin(&call);
    struct identify_caller caller;
    const struct identify_request own = request_of(request, settings, &caller);
    settings = library_settings(settings);
    *result = allocate_or_fail(sizeof **result, &call.error);
    bool done = *result && identify_file(path, &settings->arguments, &settings->sink, &own,
                                         &(*result)->recording, &call.error);
    return end_call(&call, done, result);
}

void azitwin_result_destroy(struct azitwin_result *result)
{
    if (result)
        free(result->json.text);
    free(result);
}

unsigned azitwin_result_modes(const struct azitwin_result *result)
{
    return result->recording.found.count;
}

double azitwin_result_number(const struct azitwin_result *result, unsigned mode, const char *name)
{
    for (const struct mode_column *column = mode_columns; column->name; column++)
        if (mode < result->recording.found.count && !strcmp(column->name, name))
            return mode_column_value(&result->recording.found.modes[mode], column);
    return NAN;
}

const char *azitwin_result_json(const struct azitwin_result *result)
{
    return result->json.text;
}
