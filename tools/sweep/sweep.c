/* azitwin sweep */
#include "tools/common/commands.h"
#include "tools/common/options.h"
#include "tools/common/output.h"
#include "tools/common/parallel.h"
#include "tools/sweep/plan.h"

#include <stdlib.h>

static const char usage[] =
    "Usage: azitwin sweep RECORDING --vary KEY=V1,V2,... [OPTION...]\n"
    "Replays once for each value of a setting, in parallel, and compares the runs.\n\n"
    "      --vary KEY=VALUES  such as twin.gamma=0,1,5 or twin.seed=1..5; give it twice for a\n"
    "                         map; put semicolons between values that hold commas\n"
    "  -o, --out FILE.csv     write a row for each run; - is standard output\n"
    "      --report FILE.html write the plots, as one page that opens offline\n"
    "      --json             print each run's summary as JSON, in place of the table\n"
    "  -j, --jobs N           runs at a time (one for each core)\n" REPLAY_USAGE;

struct sweep_request {
    struct sweep sweep;
    struct replay_destinations to;
    double jobs;
    struct output *rows, *report;
};

static bool read_options(struct sweep_request *request, int argc, char **argv, struct error *error)
{
    static const struct option options[] = {{"vary", required_argument, NULL, 'V'},
                                            {"jobs", required_argument, NULL, 'j'},
                                            REPLAY_OPTIONS,
                                            {0}};
    struct sweep *sweep = &request->sweep;
    replay_job_defaults(&sweep->job);
    sweep->job.must_score = true;
    for (int option;
         (option = getopt_long(argc, argv, REPLAY_SHORT_OPTIONS "j:", options, NULL)) != -1;)
        if (!(option == 'V'   ? sweep_vary(sweep, optarg, error)
              : option == 'j' ? option_number("jobs", optarg, 1, MAX_RUNS, &request->jobs, error)
                              : replay_job_option(&sweep->job, &request->to, option, argv, error)))
            return false;
    return request->to.help ||
           (replay_job_complete(&sweep->job, &request->to, argc, argv, error) &&
            (sweep->varied > 0 ||
             error_set(error, "say what to vary, such as --vary twin.gamma=0,1,5")));
}

/* Any value may name a file. Each run checks the inputs that it finds beside the recording. */
static bool open_outputs(struct sweep_request *request, struct error *error)
{
    const struct sweep *sweep = &request->sweep;
    const char *inputs[MAX_VARIED * MAX_VALUES + 2] = {sweep->job.path}, **next = inputs + 1;
    for (unsigned index = 0; index < sweep->varied; index++)
        for (unsigned value = 0; value < sweep->variations[index].count; value++)
            *next++ = sweep->variations[index].values[value];
    const struct replay_destinations *to = &request->to;
    return (!to->out || (request->rows = output_open(to->out, inputs, error))) &&
           (!to->report || (request->report = output_open(to->report, inputs, error)));
}

static bool write_results(struct sweep_request *request, struct error *error)
{
    const struct sweep *sweep = &request->sweep;
    FILE *rows = request->rows ? output_stream(request->rows) : NULL;
    FILE *report = request->report ? output_stream(request->report) : NULL;
    FILE *summary = rows == stdout || report == stdout ? stderr : stdout;
    if (rows)
        sweep_write_csv(rows, sweep);
    if (!request->to.json)
        sweep_print_table(summary, sweep);
    if ((request->to.json && !sweep_print_json(summary, sweep)) ||
        (report && !sweep_write_report(report, sweep)))
        return error_set(error, "out of memory");
    return output_hand_over(&request->rows, error) && output_hand_over(&request->report, error);
}

/* Names each run that failed, or only the first if all did. Returns the exit status. */
static int print_failures(const struct sweep *sweep)
{
    int status = EXIT_SUCCESS;
    fflush(stdout);
    for (unsigned run = 0; run < (sweep_best(sweep) < 0 ? 1 : sweep_runs(sweep)); run++) {
        const struct sweep_outcome *outcome = &sweep->outcomes[run];
        char name[300];
        if (outcome->status != EXIT_SUCCESS)
            status = command_fail(outcome->status == EXIT_MISTAKE ? EXIT_MISTAKE : EXIT_FAILURE,
                                  "with %s: %s", sweep_name(sweep, run, name, sizeof name),
                                  outcome->error.text);
    }
    return status;
}

static int run_request(struct sweep_request *request, int argc, char **argv)
{
    struct error error;
    if (!read_options(request, argc, argv, &error))
        return command_mistake(&error);
    if (request->to.help)
        return command_help(usage);
    if (!open_outputs(request, &error))
        return command_mistake(&error);
    if (!sweep_run(&request->sweep, (unsigned)request->jobs, &request->to, &error) ||
        (sweep_best(&request->sweep) >= 0 && !write_results(request, &error)))
        return command_fail(EXIT_FAILURE, "%s", error.text);
    return print_failures(&request->sweep);
}

int sweep_main(int argc, char **argv)
{
    struct sweep_request request = {.jobs = parallel_cores()};
    int status = run_request(&request, argc, argv);
    output_discard(request.rows);
    output_discard(request.report);
    sweep_release(&request.sweep);
    return status;
}
