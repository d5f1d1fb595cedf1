/* azitwin replay */
#include "tools/cli/commands.h"
#include "tools/cli/progress.h"
#include "tools/cli/replay_options.h"
#include "tools/cli/warn_once.h"
#include "tools/report/report.h"
#include "tools/report/summary.h"

#include <stdlib.h>

static const char usage[] =
    "Usage: azitwin replay RECORDING [OPTION...]\n"
    "Runs the twin on a recording as fast as it can, and prints a summary.\n\n"
    "  -o, --out FILE.csv     write a row for each analysis; - is standard output\n"
    "      --modes FILE.csv   write a row for each mode, twenty times a second\n"
    "      --pressure FILE.wav  write the estimated pressure at the recording's own rate\n"
    "      --report FILE.html write the figures, as one page that opens offline\n"
    "      --trace FILE       write each decision of the survey and the judge, for maintainers\n"
    "      --json             print the summary as JSON\n" REPLAY_USAGE;

static void show_progress(void *context, double done)
{
    (void)context;
    progress_show("replaying", done);
}

static void write_decision(void *context, double seconds, const char *line)
{
    FILE *stream = destination_stream(context, TO_TRACE);
    if (stream)
        fprintf(stream, "%8.3f %s\n", seconds, line);
}

static bool print_summary(const char *path, const struct run_result *result, bool as_json,
                          FILE *out, struct error *error)
{
    if (!as_json) {
        summary_print(out, path, result);
        return true;
    }
    struct json json = {0};
    json_begin(&json);
    json_text(&json, "recording", path);
    summary_json(&json, result);
    return command_print_json(&json, error);
}

/* `data` is NULL if there is to be no report. */
static bool replay_into(struct replay *replay, struct destinations *to, struct report_data *data,
                        struct error *error)
{
    struct replay_observer observer = {
        .rows = destination_stream(to, TO_OUT),
        .modes = destination_stream(to, TO_MODES),
        .pressure = to->wav,
        .context = data,
        .progress = show_progress,
        .step = data ? report_data_add_estimate : NULL,
        .rig = data ? report_data_add_rig : NULL,
        .segment = data ? report_data_add_segment : NULL,
    };
    const struct run_result *result = replay_run(replay, &observer, error);
    progress_clear();
    FILE *summary = destinations_summary(to);
    return result &&
           (!data || report_write(destination_stream(to, TO_REPORT), replay, result, data) ||
            error_set(error, "out of memory for the report")) &&
           destinations_commit(to, error) &&
           print_summary(replay->job.path, result, to->json, summary, error);
}

int replay_main(int argc, char **argv)
{
    struct replay_job job;
    struct destinations to = {0};
    const struct command_option options[] = {{"modes", .text = &to.paths[TO_MODES]},
                                             {"pressure", .text = &to.paths[TO_PRESSURE]},
                                             {"trace", .text = &to.paths[TO_TRACE]},
                                             {0}};
    int status = replay_read_options(&job, &to, argc, argv, usage, options);
    if (status != OPTIONS_READ)
        return status;
    if (to.paths[TO_TRACE])
        job.trace = (struct decision_log){write_decision, &to};
    struct error error;
    struct report_data *data = NULL;
    const struct inputs inputs = {(const char *[]){job.path, NULL}, .arguments = &job.arguments};
    struct replay *replay = replay_open(&job, &warn_once, &error);
    bool done = replay && destinations_open(&to, &inputs, &error) &&
                (!to.paths[TO_REPORT] || (data = report_data_create(replay)) ||
                 error_set(&error, "out of memory for the report")) &&
                replay_into(replay, &to, data, &error);
    destinations_discard(&to);
    report_data_destroy(data);
    replay_close(replay);
    return done ? EXIT_SUCCESS : command_error(&error);
}
