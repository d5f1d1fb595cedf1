/* azitwin sweep */
#include "daemon/settings/setting_table.h"
#include "tools/cli/commands.h"
#include "tools/cli/replay_options.h"
#include "tools/commands/sweep/plan.h"
#include "tools/engine/parallel.h"

#include <stdlib.h>
#include <string.h>

static const char usage[] =
    "Usage: azitwin sweep RECORDING --vary KEY=V1,V2,... [OPTION...]\n"
    "Replays once for each value of a setting, in parallel, and compares the runs.\n\n"
    "      --vary KEY=VALUES  such as twin.gamma=0,1,5 or twin.seed=1..5; give it twice for a\n"
    "                         map; put semicolons between values that hold commas\n"
    "  -o, --out FILE.csv     write a row for each run; - is standard output\n"
    "      --report FILE.html write the plots, as one page that opens offline\n"
    "      --json             print each run's summary as JSON, in place of the table\n"
    "  -j, --jobs N           runs at a time (one for each core)\n" REPLAY_USAGE;

static bool parse_variation(void *sweep, const char *text, struct error *error)
{
    return sweep_vary(sweep, text, error);
}

/* Any value may name a file. */
static bool open_outputs(const struct sweep *sweep, struct destinations *to, struct error *error)
{
    const char *values[MAX_VARIED * MAX_VALUES + 1] = {}, **next = values;
    for (unsigned index = 0; index < sweep->varied; index++)
        for (unsigned value = 0; value < sweep->variations[index].count; value++)
            *next++ = sweep->variations[index].values[value];
    const struct inputs inputs = {(const char *[]){sweep->job.path, NULL}, &sweep->job.arguments,
                                  .others = values};
    return destinations_open(to, &inputs, error);
}

static bool write_results(const struct sweep *sweep, struct destinations *to, struct error *error)
{
    if (to->paths[TO_OUT] && !sweep_write_csv(destination_stream(to, TO_OUT), sweep, error))
        return false;
    if (!to->json)
        sweep_print_table(destinations_summary(to), sweep);
    else if (!sweep_print_json(sweep, error))
        return false;
    if (to->paths[TO_REPORT] && !sweep_write_report(destination_stream(to, TO_REPORT), sweep))
        return error_set(error, "out of memory");
    return destinations_commit(to, error);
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

static void warn_of_idle_settings(const struct sweep *sweep)
{
    for (unsigned index = 0; index < sweep->varied; index++) {
        const char *key = setting_at((unsigned)setting_find(sweep->variations[index].key))->key;
        if (!setting_applies_to_recording(key))
            command_fail(
                EXIT_SUCCESS,
                "%s cannot change a replay, since only the daemon uses it: all its values give the "
                "same result%s",
                key,
                strcmp(key, "input.source") ? "" : ". To compare recordings, use azitwin identify");
    }
}

static int run_sweep(struct sweep *sweep, struct destinations *to, unsigned jobs)
{
    struct error error;
    sweep->job.must_score = true;
    if (sweep->varied == 0)
        return command_fail(EXIT_MISTAKE, "say what to vary, such as --vary twin.gamma=0,1,5");
    if (!open_outputs(sweep, to, &error))
        return command_mistake(&error);
    warn_of_idle_settings(sweep);
    if (!sweep_run(sweep, jobs, &error) ||
        (sweep_best(sweep) >= 0 && !write_results(sweep, to, &error)))
        return command_fail(EXIT_FAILURE, "%s", error.text);
    return print_failures(sweep);
}

int sweep_main(int argc, char **argv)
{
    struct sweep sweep = {0};
    struct destinations to = {0};
    double jobs = parallel_cores();
    const struct command_option options[] = {
        {"vary", .parse = parse_variation, .context = &sweep},
        {"jobs", 'j', .number = &jobs, .low = 1, .high = MAX_RUNS},
        {0}};
    int status = replay_read_options(&sweep.job, &to, argc, argv, usage, options);
    if (status == OPTIONS_READ)
        status = run_sweep(&sweep, &to, (unsigned)jobs);
    destinations_discard(&to);
    sweep_release(&sweep);
    return status;
}
