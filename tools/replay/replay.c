/* azitwin replay */
#include "tools/commands.h"
#include "tools/output.h"
#include "tools/progress.h"
#include "tools/replay/summary.h"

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
                          FILE *out, struct problem *problem)
{
    if (!as_json) {
        summary_print(out, path, result);
        return true;
    }
    struct json json = {0};
    json_begin(&json);
    json_text(&json, "recording", path);
    summary_json(&json, result);
    return summary_json_print(&json, out) || problem_set(problem, "out of memory");
}

static int replay_into(struct replay *replay, const struct replay_destinations *destinations,
                       struct problem *problem)
{
    static struct replay_result result;
    struct replay_watcher watcher = {.progress = show_progress};
    struct output *rows = NULL;
    if (destinations->out && !(rows = output_open(destinations->out, replay->inputs, problem)))
        return EXIT_MISTAKE;
    watcher.rows = rows ? output_stream(rows) : NULL;
    FILE *summary = watcher.rows == stdout ? stderr : stdout;
    int status = replay_run(replay, &watcher, &result, problem);
    progress_clear();
    if (status != EXIT_SUCCESS) {
        output_discard(rows);
        return status;
    }
    if (rows && !output_commit(rows, problem))
        return EXIT_FAILURE;
    return print_summary(replay->job.path, &result, destinations->json, summary, problem)
               ? EXIT_SUCCESS
               : EXIT_FAILURE;
}

int replay_main(int argc, char **argv)
{
    static const struct option options[] = {REPLAY_OPTIONS, {0}};
    struct replay_job job;
    struct replay_destinations destinations = {0};
    struct problem problem;
    replay_job_defaults(&job);
    for (int option; (option = getopt_long(argc, argv, REPLAY_SHORT_OPTIONS, options, NULL)) != -1;)
        if (!replay_job_option(&job, &destinations, option, argv, &problem))
            return command_fail(EXIT_MISTAKE, "%s", problem.text);
    if (destinations.help) {
        fputs(usage, stdout);
        return EXIT_SUCCESS;
    }
    struct replay *replay = NULL;
    int status = EXIT_MISTAKE;
    if (replay_job_complete(&job, &destinations, argc, argv, &problem) &&
        (replay = replay_open(&job, &problem)))
        status = replay_into(replay, &destinations, &problem);
    replay_close(replay);
    return status == EXIT_SUCCESS ? status : command_fail(status, "%s", problem.text);
}
