/* Gathers a whole record from a file or an array, and identifies its modes. */
#include "filter/identify/identify.h"
#include "tools/engine/warnings.h"
#include "tools/library/result.h"
#include "tools/library/settings.h"

#include <math.h>
#include <stdlib.h>
#include <sys/param.h>

static const double MAX_TIME = 1e9; /* s; at any rate, its frame still fits 64 bits */

struct identify_job {
    struct azitwin_request request;
    struct azitwin_result *result;
    struct whole_record record;
    uint64_t position, from, until; /* frames */
};

static bool stopped(struct error *error)
{
    return error_set(error, "the work was stopped");
}

static bool begin_record(struct identify_job *job, struct error *error)
{
    const struct twin_config *config = &job->result->settings.twin;
    double from = job->request.from,
           until = job->request.until != 0 ? job->request.until : MAX_TIME;
    if (!(from >= 0 && from < until && until <= MAX_TIME))
        return error_set_key(error, NULL, "the window from %g to %g s is empty or out of range",
                             from, until);
    job->from = (uint64_t)llround(from * config->rate);
    job->until = (uint64_t)llround(until * config->rate);
    job->record = (struct whole_record){.rate = config->rate, .microphones = config->microphones};
    return true;
}

/* Keeps what lies within the window. */
static bool take(struct identify_job *job, struct recording_chunk chunk, double done,
                 struct error *error)
{
    uint64_t first = MAX(job->position, job->from),
             end = MIN(job->position + chunk.count, job->until);
    uint64_t skipped = first - job->position;
    job->position += chunk.count;
    if (first < end &&
        !record_append(&job->record,
                       chunk.frames ? chunk.frames + skipped * job->record.microphones : NULL,
                       end - first))
        return error_set(error,
                         "out of memory: choose a part of the recording with --from and --until");
    return !job->request.progress || !job->request.progress(job->request.context, done) ||
           stopped(error);
}

static bool pass_pressure(void *context, const float *frames, uint64_t count, struct error *error)
{
    const struct identify_job *job = context;
    return count == 0 ||
           !job->request.pressure(job->request.context, job->record.rate, job->record.microphones,
                                  frames, count) ||
           stopped(error);
}

static bool analyse(struct identify_job *job, struct error *error)
{
    const struct azitwin_request *request = &job->request;
    bool late_start = request->from > 0 && job->from >= job->position;
    if (late_start || (request->until > 0 && job->until > job->position + 1))
        return error_set_key(error, NULL,
                             "%g s is outside the recording, which runs from 0 to %.9g s: times "
                             "count from its first sample",
                             late_start ? request->from : request->until,
                             (double)job->position / job->record.rate);
    const struct pressure_sink sink = {pass_pressure, job};
    return record_finish(&job->record, error) &&
           identify_record(&job->record, &job->result->settings.twin,
                           request->pressure ? &sink : NULL, &job->result->found, error);
}

static void add_cautions(struct identification *found, const struct replay_warnings *warnings)
{
    for (unsigned index = 0; index < warnings->count; index++)
        identification_caution(found, "%s", warnings->texts[index]);
}

static bool from_file(struct identify_job *job, const struct azitwin_settings *settings,
                      const char *path, struct error *error)
{
    struct calibrated_reader *input =
        calibrated_open(path, &settings->arguments, &job->result->settings, &settings->sink, error);
    bool done = call_blame(error, input) && begin_record(job, error);
    for (struct recording_chunk chunk = {.count = 1};
         done && chunk.count > 0 && job->position < job->until;)
        done = call_blame(error, calibrated_read(input, &chunk, error)) &&
               take(job, chunk, calibrated_progress(input), error);
    if ((done = done && analyse(job, error))) {
        struct replay_warnings warnings;
        warnings_on_input(&warnings, &job->result->settings, input, path);
        add_cautions(&job->result->found, &warnings);
    }
    calibrated_close(input);
    return done;
}

static bool from_array(struct identify_job *job, const struct azitwin_settings *settings,
                       double rate, unsigned channels, struct recording_chunk rest,
                       struct error *error)
{
    struct array_input *input = malloc(sizeof *input);
    if (!input)
        return error_set(error, "out of memory");
    bool done = array_input_open(input, settings, rate, channels, error);
    if (done)
        job->result->settings = input->settings;
    done = done && begin_record(job, error);
    for (double count = (double)rest.count; done && rest.count > 0;) {
        struct recording_chunk chunk = array_input_take(input, &rest);
        done = take(job, chunk, 1 - (double)rest.count / count, error);
    }
    free(input);
    if (!done || !analyse(job, error))
        return false;
    struct replay_warnings warnings;
    warnings_on_input(&warnings, &job->result->settings, NULL, NULL);
    add_cautions(&job->result->found, &warnings);
    return true;
}

static bool begin_job(struct identify_job *job, const struct azitwin_request *request,
                      struct error *error)
{
    *job = (struct identify_job){request ? *request : (struct azitwin_request){0},
                                 .result = calloc(1, sizeof *job->result)};
    return job->result || error_set(error, "out of memory");
}

static enum azitwin_status end_job(struct library_call *call, struct identify_job *job, bool done,
                                   struct azitwin_result **result)
{
    record_release(&job->record);
    if (done) {
        json_begin(&job->result->json);
        result_write_json(&job->result->json, job->result, NULL);
        done = json_end(&job->result->json) || error_set(&call->error, "out of memory");
    }
    *result = done ? job->result : NULL;
    if (!done)
        azitwin_result_destroy(job->result);
    return call_end(call, done);
}

enum azitwin_status azitwin_identify(const struct azitwin_settings *settings, double rate,
                                     unsigned channels, const double *frames, uint64_t count,
                                     const struct azitwin_request *request,
                                     struct azitwin_result **result)
{
    struct library_call call;
    struct identify_job job;
    call_begin(&call);
    bool done = begin_job(&job, request, &call.error) &&
                from_array(&job, settings, rate, channels, (struct recording_chunk){frames, count},
                           &call.error);
    return end_job(&call, &job, done, result);
}

enum azitwin_status azitwin_identify_file(const struct azitwin_settings *settings, const char *path,
                                          const struct azitwin_request *request,
                                          struct azitwin_result **result)
{
    struct library_call call;
    struct identify_job job;
    call_begin(&call);
    bool done = begin_job(&job, request, &call.error) &&
                from_file(&job, library_settings(settings), path, &call.error);
    return end_job(&call, &job, done, result);
}
