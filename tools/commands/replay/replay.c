/* azitwin replay */
#include "tools/cli/commands.h"
#include "tools/cli/progress.h"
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
    "      --json             print the summary as JSON\n" REPLAY_USAGE;

static void show_progress(void *context, double done)
{
    (void)context;
    progress_show("replaying", done);
}

static bool print_summary(const char *path, const struct replay_result *result, bool as_json,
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
    return summary_json_print(&json, out) || error_set(error, "out of memory");
}

/* `data` is NULL if there is to be no report. */
static int replay_into(struct replay *replay, struct replay_destinations *to,
                       struct report_data *data, struct error *error)
{
    static struct replay_result result;
    struct replay_observer observer = {
        .rows = output_stream(to->rows),
        .modes = output_stream(to->mode_rows),
        .pressure = to->wav,
        .context = data,
        .progress = show_progress,
        .step = data ? report_data_add_estimate : NULL,
        .rig = data ? report_data_add_rig : NULL,
        .conditions = data ? report_data_add_conditions : NULL,
        .segment = data ? report_data_add_segment : NULL,
    };
    int status = replay_run(replay, &observer, &result, error);
    progress_clear();
    if (status != EXIT_SUCCESS)
        return status;
    FILE *summary = replay_summary_stream(to);
    bool done = (!data || report_write(output_stream(to->page), replay, &result, data) ||
                 error_set(error, "out of memory for the report")) &&
                replay_commit_outputs(to, error) &&
                print_summary(replay->job.path, &result, to->json, summary, error);
    return done ? EXIT_SUCCESS : EXIT_FAILURE;
}

int replay_main(int argc, char **argv)
{
    struct replay_job job;
    struct replay_destinations to = {0};
    const struct command_option options[] = {
        {"modes", .text = &to.modes}, {"pressure", .text = &to.pressure}, {0}};
    int status = replay_read_options(&job, &to, argc, argv, usage, options);
    if (status != OPTIONS_READ)
        return status;
    struct error error;
    struct report_data *data = NULL;
    struct replay *replay = replay_open(&job, &error);
    if (!replay || !replay_open_outputs(&to, replay->inputs, &error))
        status = command_mistake(&error);
    else if (to.report && !(data = report_data_create(replay)))
        status = command_fail(EXIT_FAILURE, "out of memory for the report");
    else if ((status = replay_into(replay, &to, data, &error)) != EXIT_SUCCESS)
        command_fail(status, "%s", error.text);
    replay_discard_outputs(&to);
    report_data_destroy(data);
    replay_close(replay);
    return status;
}
