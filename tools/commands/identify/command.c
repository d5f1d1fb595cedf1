/* azitwin identify */
#include "rt/base/text.h"
#include "tools/cli/commands.h"
#include "tools/cli/destinations.h"
#include "tools/cli/options.h"
#include "tools/cli/progress.h"
#include "tools/cli/warn_once.h"
#include "tools/commands/identify/boundary.h"
#include "tools/commands/identify/campaign_report.h"
#include "tools/commands/identify/learnt_map.h"
#include "tools/commands/identify/tables.h"
#include "tools/engine/parallel.h"

#include <math.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

static const char usage[] =
    "Usage: azitwin identify RECORDING... [OPTION...]\n"
    "Estimates each mode's growth rate, with error bars, from the whole of each recording.\n\n"
    "      --conditions TABLE join a CSV or .xlsx table with a row for each file, as in file,phi\n"
    "      --against NAME     the condition that the map runs along (the one that was swept)\n"
    "  -o, --out FILE.csv     write a row for each recording and mode; - is standard output\n"
    "      --report FILE.html write the stability map and the fits, as one page\n"
    "      --map FILE.json    write the growth rates as a map that seeds the twin's: see twin.map\n"
    "      --pressure FILE.wav  write the smoothed pressure of one recording, at its own rate\n"
    "      --states FILE.csv  write its modes' amplitude, orientation, nature and phase in time\n"
    "      --json             print the results as JSON\n"
    "      --from S           use only what comes after this time\n"
    "      --until S          and before this one\n"
    "  -j, --jobs N           recordings at a time (one for each core)\n" SETTINGS_USAGE;

static const double MAX_JOBS = 1000;

struct identify_command {
    struct campaign campaign;
    struct settings_arguments arguments;
    struct destinations to;
    const char *conditions, *against;
    double from, until, jobs;
    struct row_writer states;

    pthread_mutex_t lock; /* of the progress */
    double done;          /* in recordings */
};

struct identify_worker {
    struct identify_command *command;
    double done;
};

static bool show_progress(void *context, double done, struct error *error)
{
    (void)error;
    struct identify_worker *worker = context;
    struct identify_command *command = worker->command;
    pthread_mutex_lock(&command->lock);
    command->done += done - worker->done;
    worker->done = done;
    progress_show("identifying", command->done / command->campaign.count);
    pthread_mutex_unlock(&command->lock);
    return true;
}

static bool write_pressure(void *context, double rate, unsigned microphones, const float *frames,
                           uint64_t count, struct error *error)
{
    struct identify_command *command = ((struct identify_worker *)context)->command;
    return pressure_file_write(command->to.wav, rate, microphones, frames, count, error);
}

static void write_state(struct row_writer *rows, unsigned mode, const struct mode_state *state)
{
    const double microsecond = 1e-6; /* a plain number has too few digits for a long recording */
    row_time(rows, "time", (uint64_t)llround(state->time / microsecond), 1 / microsecond);
    row_number(rows, "mode", mode + 1);
    row_number(rows, "amplitude", state->amplitude);
    row_number(rows, "orientation", state->orientation);
    row_number(rows, "nature", state->nature);
    row_number(rows, "phase", state->phase);
    row_end(rows);
}

static bool write_states(void *context, unsigned mode, const struct mode_state *states,
                         size_t count, struct error *error)
{
    struct row_writer *rows = &((struct identify_worker *)context)->command->states;
    for (size_t index = 0; index < count; index++)
        write_state(rows, mode, &states[index]);
    return rows_check(rows, error);
}

static void identify_entry(void *context, unsigned index)
{
    struct identify_worker worker = {context, 0};
    const struct identify_command *command = context;
    struct campaign_entry *entry = &command->campaign.entries[index];
    const struct identify_request request = {command->from,
                                             isnan(command->until) ? 0 : command->until,
                                             &worker,
                                             show_progress,
                                             command->to.wav ? write_pressure : NULL,
                                             command->states.out ? write_states : NULL};
    struct identified_recording *result = calloc(1, sizeof *result);
    struct error error;
    if (result
            ? identify_file(entry->path, &command->arguments, &warn_once, &request, result, &error)
            : error_set(&error, "out of memory")) {
        entry->result = result;
    } else {
        text_clean(entry->failure.text, sizeof entry->failure.text, error.text);
        entry->failure.mistake = error.mistake;
        free(result);
    }
    show_progress(&worker, 1, &error);
}

static bool check_options(const struct identify_command *command, unsigned count, char **paths,
                          struct error *error)
{
    if (count == 0)
        return error_set(error, "name one or more recordings: see azitwin identify --help");
    if (command->until <= command->from)
        return error_set(error, "the window is empty: --until %g must be later than --from %g",
                         command->until, command->from);
    if ((command->to.paths[TO_PRESSURE] || command->to.paths[TO_STATES]) && count > 1)
        return error_set(error, "%s takes one recording at a time, and '%s' is a second",
                         command->to.paths[TO_PRESSURE] ? "--pressure" : "--states",
                         SHOWN(paths[1]));
    /* A mistake in the settings is said once, and not for each recording. */
    struct settings scratch;
    return settings_gather(&scratch, &command->arguments, error) &&
           destinations_check(&command->to, error);
}

static bool write_results(struct identify_command *command, struct error *error)
{
    struct campaign *campaign = &command->campaign;
    struct destinations *to = &command->to;
    FILE *summary = destinations_summary(to);
    if (!campaign_match(campaign) || !boundaries_find(campaign) ||
        (to->paths[TO_MAP] && !campaign_write_map(destination_stream(to, TO_MAP), campaign)) ||
        (to->paths[TO_REPORT] && !identify_report(destination_stream(to, TO_REPORT), campaign)))
        return error_set(error, "out of memory");
    if ((to->paths[TO_OUT] && !tables_write_csv(destination_stream(to, TO_OUT), campaign, error)) ||
        !rows_check(&command->states, error) || !destinations_commit(to, error))
        return false;
    if (to->json)
        return tables_print_json(campaign, error);
    tables_print(summary, campaign);
    return true;
}

/* Names each recording that failed or is left off the map. Returns the exit status. */
static int print_failures(const struct campaign *campaign)
{
    int status = EXIT_SUCCESS;
    fflush(stdout);
    if (*campaign->table.note)
        command_fail(status, "%s: %s", campaign->table.sheet.path, campaign->table.note);
    for (const struct campaign_entry *entry = campaign->entries;
         entry < campaign->entries + campaign->count; entry++) {
        const char *path = SHOWN_PATH(entry->path), *text = entry->failure.text;
        const char *omission = campaign_omission(campaign, entry, (char[ERROR_SIZE]){});
        int failure = entry->failure.mistake ? EXIT_MISTAKE : EXIT_FAILURE;
        if (entry->result && omission)
            command_fail(status, "%s %s, and is not on the map", path, omission);
        if (!entry->result)
            status = strstr(text, path) ? command_fail(failure, "%s", text)
                                        : command_fail(failure, "%s: %s", path, text);
    }
    return status;
}

static int run(struct identify_command *command, unsigned count, char **paths)
{
    struct campaign *campaign = &command->campaign;
    /* The paths end with argv's own NULL. */
    const struct inputs inputs = {(const char *const *)paths, &command->arguments,
                                  .others = (const char *[]){command->conditions, NULL}};
    struct error error;
    if (!check_options(command, count, paths, &error) ||
        (command->conditions &&
         !conditions_read(&campaign->table, command->conditions, paths, count, &error)) ||
        !campaign_plan(campaign, paths, count, command->against, &error) ||
        (command->to.paths[TO_MAP] && !campaign_has_map(campaign, &error)) ||
        !destinations_open(&command->to, &inputs, &error))
        return command_mistake(&error);
    command->states =
        (struct row_writer){ROWS_CSV, .out = destination_stream(&command->to, TO_STATES)};
    if (command->states.out)
        write_state(&command->states, 0, &(struct mode_state){}); /* the header */
    parallel_for((unsigned)command->jobs, count, identify_entry, command);
    progress_clear();
    if (command->states.out)
        rows_close(&command->states);

    bool any = false;
    for (unsigned index = 0; index < count; index++)
        any |= campaign->entries[index].result != NULL;
    if (any && !write_results(command, &error))
        return command_fail(EXIT_FAILURE, "%s", error.text);
    return print_failures(campaign);
}

int identify_main(int argc, char **argv)
{
    struct identify_command command = {.until = NAN, .lock = PTHREAD_MUTEX_INITIALIZER};
    const struct command_option options[] = {
        {"conditions", .text = &command.conditions},
        {"against", .text = &command.against},
        {"out", 'o', .text = &command.to.paths[TO_OUT]},
        {"report", .text = &command.to.paths[TO_REPORT]},
        {"map", .text = &command.to.paths[TO_MAP]},
        {"pressure", .text = &command.to.paths[TO_PRESSURE]},
        {"states", .text = &command.to.paths[TO_STATES]},
        {"json", .flag = &command.to.json},
        {"from", .number = &command.from, .high = LATEST_TIME},
        {"until", .number = &command.until, .high = LATEST_TIME},
        {"jobs", 'j', .number = &command.jobs, .low = 1, .high = MAX_JOBS},
        {0}};
    int status = options_read(argc, argv, usage, options, &command.arguments);
    if (status == OPTIONS_READ)
        status = run(&command, (unsigned)(argc - optind), argv + optind);

    destinations_discard(&command.to);
    campaign_release(&command.campaign);
    return status;
}
