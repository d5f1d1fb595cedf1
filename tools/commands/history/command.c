#include "rt/base/text.h"
#include "tools/archive/dates.h"
#include "tools/cli/commands.h"
#include "tools/cli/destinations.h"
#include "tools/cli/options.h"
#include "tools/commands/history/results.h"

#include <stdlib.h>
#include <time.h>

enum {
    USUAL_SPAN = 86400, /* s */
};
static const int64_t not_given = INT64_MIN;

static const char usage[] =
    "Usage: azitwin history [FILE] [OPTION...]\n"
    "Sum up what the daemon has stored, whether or not it is running. FILE is a history.sqlite.\n"
    "Without it, the settings say which daemon's is meant.\n\n"
    "      --since WHEN       the start (default: 24 hours before the end). WHEN is such as\n"
    "                         " DATE_EXAMPLES "\n"
    "      --until WHEN       the end (default: now)\n"
    "  -o, --out FILE.csv     write a row for each mode and second\n"
    "      --report FILE.html write a report with plots and stability maps\n"
    "      --json             print the summary as JSON\n" SETTINGS_USAGE;

static bool parse_when(void *context, const char *text, struct error *error)
{
    return date_parse(text, time(NULL), context) ||
           error_set(error, "'%s' is not a time: write one such as " DATE_EXAMPLES, SHOWN(text));
}

/* The time since the last record counts, unless the history ended more than a day ago. */
static bool fit_span(struct time_span *span, const struct archive *archive, struct error *error)
{
    struct time_span stored = archive_extent(archive);
    const char *path = SHOWN_PATH(archive_path(archive));
    if (stored.since == stored.until)
        return error_set(error, "%s holds nothing yet", path);
    int64_t end = archive_extent_to_now(archive).until;
    if ((span->since >= end || span->until > end) && archive_last_date(archive) > end)
        end = stored.until = archive_last_date(archive);
    if (span->until == not_given && end - stored.until > USUAL_SPAN)
        span->until = span->since < stored.until ? stored.until : end;
    else if (span->until == not_given || span->until > end)
        span->until = end;
    if (span->since == not_given)
        span->since = span->until - USUAL_SPAN;
    if (span->since < stored.since)
        span->since = stored.since;
    return span->since < span->until ||
           error_set_key(error, NULL, "nothing is stored for that time: %s runs from %s to %s",
                         path, DATE(stored.since), DATE(stored.until));
}

static bool print_json(const struct overview *overview, const char *path, struct error *error)
{
    struct json json = {0};
    json_begin(&json);
    json_text(&json, "file", path);
    json_text(&json, "summary", history_verdict(overview, (char[VERDICT_SIZE]){0}));
    overview_write_json(overview, false, &json);
    return command_print_json(&json, error);
}

static bool write_results(struct archive *archive, const struct overview *overview,
                          struct destinations *to, struct error *error)
{
    const char *path = archive_path(archive);
    FILE *summary = destinations_summary(to);
    if (to->paths[TO_OUT] &&
        !history_write_table(destination_stream(to, TO_OUT), archive, overview, error))
        return false;
    if (to->paths[TO_REPORT] &&
        !history_write_report(destination_stream(to, TO_REPORT), overview, path))
        return error_set(error, "out of memory");
    if (!destinations_commit(to, error))
        return false;
    if (to->json)
        return print_json(overview, path, error);
    history_print_summary(summary, overview, path);
    return true;
}

static int look_back(const char *path, const struct settings_arguments *arguments,
                     struct time_span span, struct destinations *to)
{
    struct error error;
    struct overview *overview = NULL;
    struct archive *archive = archive_open(path, &error);
    const struct inputs inputs = {.arguments = arguments, .database = path};
    bool done = archive && fit_span(&span, archive, &error) &&
                destinations_open(to, &inputs, &error) &&
                (overview = overview_create(archive, span, &error)) &&
                write_results(archive, overview, to, &error);
    destinations_discard(to);
    free(overview);
    archive_close(archive);
    return done ? EXIT_SUCCESS : command_error(&error);
}

int history_main(int argc, char **argv)
{
    struct settings_arguments arguments = {0};
    struct destinations to = {0};
    struct time_span span = {not_given, not_given};
    const struct command_option options[] = {
        {"since", .parse = parse_when, .context = &span.since},
        {"until", .parse = parse_when, .context = &span.until},
        {"out", 'o', .text = &to.paths[TO_OUT]},
        {"report", .text = &to.paths[TO_REPORT]},
        {"json", .flag = &to.json},
        {0},
    };
    int status = options_read(argc, argv, usage, options, &arguments);
    if (status != OPTIONS_READ)
        return status;
    if (optind + 1 < argc)
        return command_fail(
            EXIT_MISTAKE,
            "history takes one file, so what is '%s'? Put a time with spaces in quotes",
            SHOWN(argv[optind + 1]));
    if (span.until != not_given && span.since >= span.until)
        return command_fail(EXIT_MISTAKE, "--until (%s) must be later than --since (%s)",
                            DATE(span.until), DATE(span.since));

    struct settings settings;
    struct error error;
    if (!settings_gather(&settings, &arguments, &error) || !destinations_check(&to, &error))
        return command_mistake(&error);
    char found[PATH_MAX];
    archive_find(&settings, found);
    return look_back(optind < argc ? argv[optind] : found, &arguments, span, &to);
}
