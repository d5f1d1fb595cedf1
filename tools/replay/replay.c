/* azitwin replay */
#include "tools/common/commands.h"
#include "tools/common/output.h"
#include "tools/common/progress.h"
#include "tools/replay/summary.h"
#include "tools/report/report.h"

#include <stdlib.h>

static const char usage[] =
    "Usage: azitwin replay RECORDING [OPTION...]\n"
    "Runs the twin on a recording as fast as it can, and prints a summary.\n\n"
    "  -o, --out FILE.csv     write a row for each analysis; - is standard output\n"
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

/* What is being written. Each is NULL if it was not asked for. */
struct replay_outputs {
    struct output *rows, *report;
    struct report_data *data;
};

static int open_outputs(struct replay_outputs *outputs, const struct replay *replay,
                        const struct replay_destinations *to, struct error *error)
{
    if ((to->out && !(outputs->rows = output_open(to->out, replay->inputs, error))) ||
        (to->report && !(outputs->report = output_open(to->report, replay->inputs, error))))
        return EXIT_MISTAKE;
    if (!to->report || (outputs->data = report_data_create(replay)))
        return EXIT_SUCCESS;
    error_set(error, "out of memory for the report");
    return EXIT_FAILURE;
}

static int replay_into(struct replay *replay, struct replay_outputs *outputs, bool as_json,
                       struct error *error)
{
    static struct replay_result result;
    FILE *report = outputs->report ? output_stream(outputs->report) : NULL;
    struct replay_observer observer = {
        .rows = outputs->rows ? output_stream(outputs->rows) : NULL,
        .context = outputs->data,
        .progress = show_progress,
        .step = report ? report_data_add_estimate : NULL,
        .segment = report ? report_data_add_segment : NULL,
    };
    int status = replay_run(replay, &observer, &result, error);
    progress_clear();
    if (status != EXIT_SUCCESS)
        return status;
    FILE *summary = observer.rows == stdout || report == stdout ? stderr : stdout;
    bool done = (!report || report_write(report, replay, &result, outputs->data) ||
                 error_set(error, "out of memory for the report")) &&
                output_hand_over(&outputs->rows, error) &&
                output_hand_over(&outputs->report, error) &&
                print_summary(replay->job.path, &result, as_json, summary, error);
    return done ? EXIT_SUCCESS : EXIT_FAILURE;
}

int replay_main(int argc, char **argv)
{
    static const struct option options[] = {REPLAY_OPTIONS, {0}};
    struct replay_job job;
    struct replay_destinations destinations = {0};
    struct error error;
    replay_job_defaults(&job);
    for (int option; (option = getopt_long(argc, argv, REPLAY_SHORT_OPTIONS, options, NULL)) != -1;)
        if (!replay_job_option(&job, &destinations, option, argv, &error))
            return command_mistake(&error);
    if (destinations.help)
        return command_help(usage);
    struct replay *replay = NULL;
    struct replay_outputs outputs = {0};
    int status = EXIT_MISTAKE;
    if (replay_job_complete(&job, &destinations, argc, argv, &error) &&
        (replay = replay_open(&job, &error)))
        status = open_outputs(&outputs, replay, &destinations, &error);
    if (status == EXIT_SUCCESS)
        status = replay_into(replay, &outputs, destinations.json, &error);
    output_discard(outputs.rows);
    output_discard(outputs.report);
    report_data_destroy(outputs.data);
    replay_close(replay);
    return status == EXIT_SUCCESS ? status : command_fail(status, "%s", error.text);
}
