/* azitwin identify */
#include "rt/base/text.h"
#include "tools/cli/commands.h"
#include "tools/cli/job.h"
#include "tools/cli/progress.h"
#include "tools/cli/warn_once.h"
#include "tools/commands/identify/boundary.h"
#include "tools/commands/identify/campaign_report.h"
#include "tools/commands/identify/tables.h"
#include "tools/engine/parallel.h"
#include "tools/library/settings.h"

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
    "      --pressure FILE.wav  write the smoothed pressure of one recording, at its own rate\n"
    "      --json             print the results as JSON\n"
    "      --from S           use only what comes after this time\n"
    "      --until S          and before this one\n"
    "  -j, --jobs N           recordings at a time (one for each core)\n" SETTINGS_USAGE;

static const double MAX_TIME = 1e9, MAX_JOBS = 1000;

struct identify_command {
    struct campaign campaign;
    struct azitwin_settings settings;
    struct replay_destinations to;
    const char *conditions, *against;
    double from, until, jobs;

    struct error pressure_error;
    pthread_mutex_t lock; /* of the progress */
    double done;          /* in recordings */
};

struct identify_worker {
    struct identify_command *command;
    double done;
};

static int show_progress(void *context, double done)
{
    struct identify_worker *worker = context;
    struct identify_command *command = worker->command;
    pthread_mutex_lock(&command->lock);
    command->done += done - worker->done;
    worker->done = done;
    progress_show("identifying", command->done / command->campaign.count);
    pthread_mutex_unlock(&command->lock);
    return 0;
}

static int write_pressure(void *context, double rate, unsigned microphones, const float *frames,
                          uint64_t count)
{
    struct identify_command *command = ((struct identify_worker *)context)->command;
    return !pressure_file_write(command->to.wav, rate, microphones, frames, count,
                                &command->pressure_error);
}

static void identify_entry(void *context, unsigned index)
{
    struct identify_worker worker = {context, 0};
    const struct identify_command *command = context;
    struct campaign_entry *entry = &command->campaign.entries[index];
    const struct azitwin_request request = {command->from,
                                            isnan(command->until) ? 0 : command->until, &worker,
                                            show_progress, command->to.wav ? write_pressure : NULL};
    entry->status =
        azitwin_identify_file(&command->settings, entry->path, &request, &entry->result);
    if (entry->status != AZITWIN_OK)
        error_set(&entry->failure, "%s",
                  *command->pressure_error.text ? command->pressure_error.text : azitwin_error());
    show_progress(&worker, 1);
}

static bool check_options(const struct identify_command *command, unsigned count, char **paths,
                          struct error *error)
{
    if (count == 0)
        return error_set(error, "name one or more recordings: see azitwin identify --help");
    if (command->until <= command->from)
        return error_set(error, "the window is empty: --until %g must be later than --from %g",
                         command->until, command->from);
    if (command->to.pressure && count > 1)
        return error_set(error, "--pressure takes one recording at a time, and '%s' is a second",
                         SHOWN(paths[1]));
    /* A mistake in the settings is said once, and not for each recording. */
    struct settings scratch;
    settings_defaults(&scratch);
    return settings_apply(&scratch, &command->settings.arguments, error) &&
           replay_check_destinations(&command->to, error);
}

static bool open_outputs(struct identify_command *command, unsigned count, char **paths,
                         struct error *error)
{
    const char **inputs = calloc(count + 3, sizeof *inputs), **next = inputs;
    if (!inputs)
        return error_set(error, "out of memory");
    for (unsigned index = 0; index < count; index++)
        *next++ = paths[index];
    if (command->conditions)
        *next++ = command->conditions;
    *next = command->settings.arguments.file;
    bool done = replay_open_outputs(&command->to, inputs, error);
    free(inputs);
    return done;
}

static bool write_results(struct identify_command *command, struct error *error)
{
    struct campaign *campaign = &command->campaign;
    struct replay_destinations *to = &command->to;
    FILE *summary = replay_summary_stream(to);
    if (!campaign_match(campaign) || !boundaries_find(campaign) ||
        (to->page && !identify_report(output_stream(to->page), campaign)))
        return error_set(error, "out of memory");
    if (to->rows)
        tables_write_csv(output_stream(to->rows), campaign);
    if (!replay_commit_outputs(to, error))
        return false;
    if (to->json)
        return tables_print_json(summary, campaign) || error_set(error, "out of memory");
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
        if (entry->result && omission)
            command_fail(status, "%s %s, and is not on the map", path, omission);
        if (!entry->result)
            status = strstr(text, path) ? command_fail((int)entry->status, "%s", text)
                                        : command_fail((int)entry->status, "%s: %s", path, text);
    }
    return status;
}

static int run(struct identify_command *command, unsigned count, char **paths)
{
    struct campaign *campaign = &command->campaign;
    struct error error;
    if (!check_options(command, count, paths, &error) ||
        (command->conditions &&
         !conditions_read(&campaign->table, command->conditions, paths, count, &error)) ||
        !campaign_plan(campaign, paths, count, command->against, &error) ||
        !open_outputs(command, count, paths, &error))
        return command_mistake(&error);
    parallel_for((unsigned)command->jobs, count, identify_entry, command);
    progress_clear();

    bool any = false;
    for (unsigned index = 0; index < count; index++)
        any |= campaign->entries[index].result != NULL;
    if (any && !write_results(command, &error))
        return command_fail(EXIT_FAILURE, "%s", error.text);
    return print_failures(campaign);
}

int identify_main(int argc, char **argv)
{
    struct identify_command command = {
        .settings.sink = warn_once, .until = NAN, .lock = PTHREAD_MUTEX_INITIALIZER};
    const struct command_option options[] = {
        {"conditions", .text = &command.conditions},
        {"against", .text = &command.against},
        {"out", 'o', .text = &command.to.out},
        {"report", .text = &command.to.report},
        {"pressure", .text = &command.to.pressure},
        {"json", .flag = &command.to.json},
        {"from", .number = &command.from, .high = MAX_TIME},
        {"until", .number = &command.until, .high = MAX_TIME},
        {"jobs", 'j', .number = &command.jobs, .low = 1, .high = MAX_JOBS},
        {0}};
    int status = options_read(argc, argv, usage, options, &command.settings.arguments);
    if (status == OPTIONS_READ)
        status = run(&command, (unsigned)(argc - optind), argv + optind);

    replay_discard_outputs(&command.to);
    campaign_release(&command.campaign);
    return status;
}
