/* Gathers a whole record from a file or an array, and identifies its modes. */
#include "filter/identify/identify.h"
#include "tools/engine/identified.h"
#include "tools/engine/warnings.h"

#include <math.h>
#include <sys/param.h>

enum {
    REPORT_FRAMES = 1 << 16 /* between two calls for the progress, each of which may take a lock */
};

struct identify_job {
    struct identify_request request;
    struct identified_recording *result;
    struct whole_record record;
    uint64_t position, from, until, next_report; /* frames */
};

static bool begin_record(struct identify_job *job, const struct condition_names *conditions,
                         struct error *error)
{
    const struct twin_config *config = &job->result->settings.twin;
    double from = job->request.from,
           until = job->request.until != 0 ? job->request.until : LATEST_TIME;
    if (!(from >= 0 && from < until && until <= LATEST_TIME))
        return error_set_key(error, NULL, "the window from %g to %g s is empty or out of range",
                             from, until);
    job->from = (uint64_t)llround(from * config->rate);
    job->until = (uint64_t)llround(until * config->rate);
    job->result->conditions = *conditions;
    job->record = (struct whole_record){.rate = config->rate,
                                        .microphones = config->microphones,
                                        .origin = (double)job->from / config->rate,
                                        .conditions.count = conditions->count};
    return true;
}

/* Keeps what lies within the window. */
static bool take(struct identify_job *job, struct recording_chunk chunk, const double *conditions,
                 double done, struct error *error)
{
    uint64_t first = MAX(job->position, job->from),
             end = MIN(job->position + chunk.count, job->until);
    uint64_t skipped = first - job->position;
    job->position += chunk.count;
    unsigned slow = chunk.frames ? job->record.conditions.count : 0;
    if (first < end &&
        !record_append(&job->record,
                       chunk.frames ? chunk.frames + skipped * job->record.microphones : NULL,
                       slow ? conditions + skipped * slow : NULL, end - first))
        return error_set(error,
                         "out of memory: choose a part of the recording with --from and --until");
    if (job->position < job->next_report && done < 1)
        return true;
    job->next_report = job->position + REPORT_FRAMES;
    return !job->request.progress || job->request.progress(job->request.context, done, error);
}

static bool pass_pressure(void *context, const float *frames, uint64_t count, struct error *error)
{
    const struct identify_job *job = context;
    return count == 0 || job->request.pressure(job->request.context, job->record.rate,
                                               job->record.microphones, frames, count, error);
}

static bool pass_states(void *context, unsigned mode, const struct mode_state *states, size_t count,
                        struct error *error)
{
    const struct identify_job *job = context;
    return job->request.states(job->request.context, mode, states, count, error);
}

static bool analyse(struct identify_job *job, struct error *error)
{
    const struct identify_request *request = &job->request;
    bool late_start = request->from > 0 && job->from >= job->position;
    if (late_start || (request->until > 0 && job->until > job->position + 1))
        return error_set_key(error, NULL,
                             "%g s is outside the recording, which runs from 0 to %.9g s: times "
                             "count from its first sample",
                             late_start ? request->from : request->until,
                             (double)job->position / job->record.rate);
    const struct identify_sink sink = {request->pressure ? pass_pressure : NULL,
                                       request->states ? pass_states : NULL, job};
    return record_finish(&job->record, error) &&
           identify_record(&job->record, &job->result->settings.twin, &sink, &job->result->found,
                           error);
}

/* Analyses the record if it is `whole`, and releases it. `input` and `path` may be NULL. */
static bool finish(struct identify_job *job, bool whole, const struct calibrated_reader *input,
                   const char *path, struct error *error)
{
    bool done = whole && analyse(job, error);
    record_release(&job->record);
    struct input_warnings warnings = {};
    if (done)
        warnings_on_input(&warnings, &job->result->settings, input, path);
    for (unsigned index = 0; index < warnings.count; index++)
        identification_caution(&job->result->found, "%s", warnings.texts[index]);
    return done;
}

bool identify_file(const char *path, const struct settings_arguments *arguments,
                   const struct warning_sink *sink, const struct identify_request *request,
                   struct identified_recording *result, struct error *error)
{
    struct identify_job job = {*request, .result = result};
    struct calibrated_reader *input =
        calibrated_open(path, arguments, &result->settings, sink, error);
    bool done = error_blame(error, input) &&
                begin_record(&job, &calibrated_conditions(input)->names, error);
    for (struct recording_chunk chunk = {.count = 1};
         done && chunk.count > 0 && job.position < job.until;)
        done = error_blame(error, calibrated_read(input, &chunk, error)) &&
               take(&job, chunk, calibrated_condition_samples(input), calibrated_progress(input),
                    error);
    done = finish(&job, done, input, path, error);
    calibrated_close(input);
    return done;
}

bool identify_array(struct array_input *input, struct recording_chunk frames,
                    const struct identify_request *request, struct identified_recording *result,
                    struct error *error)
{
    struct identify_job job = {*request, .result = result};
    result->settings = input->settings;
    bool done = begin_record(&job, &input->map.conditions.names, error);
    for (double count = (double)frames.count; done && frames.count > 0;) {
        struct recording_chunk chunk = array_input_take(input, &frames);
        done = take(&job, chunk, input->conditions, 1 - (double)frames.count / count, error);
    }
    return finish(&job, done, NULL, NULL, error);
}
