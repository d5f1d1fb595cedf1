/* azitwin forecast */
#include "rt/base/text.h"
#include "tools/cli/commands.h"
#include "tools/cli/progress.h"
#include "tools/cli/replay_options.h"
#include "tools/cli/warn_once.h"
#include "tools/output/forecast_words.h"
#include "tools/report/report.h"
#include "tools/report/summary.h"

#include <math.h>
#include <stdlib.h>

static const char usage[] =
    "Usage: azitwin forecast RECORDING [OPTION...]\n"
    "Runs the twin on a recording, and predicts each mode's amplitude from there on.\n\n"
    "      --at S             forecast from this time (the end)\n"
    "      --seconds S        how far ahead, up to 60 (2)\n"
    "      --change NAME=VALUE  what if: growth_rate=-10 adds damping to every mode; nu,\n"
    "                         c2beta, kappa, epsilon, theta_beta, theta_epsilon and forcing\n"
    "                         set the leading mode's; a condition's name goes to that value\n"
    "                         on the learnt map. May be repeated\n"
    "  -o, --out FILE.csv     write a row for each mode and time ahead; - is standard output\n"
    "      --report FILE.html write the figures, as one page that opens offline\n"
    "      --json             print the result as JSON\n" SETTINGS_USAGE;

static bool parse_change(void *request, const char *text, struct error *error)
{
    return forecast_request_parse(request, text, error);
}

static void show_progress(void *context, double done)
{
    (void)context;
    progress_show("replaying", done);
}

static void write_row(struct row_writer *rows, double now, double ahead,
                      const struct mode_forecast *mode, int point)
{
    row_number(rows, "time", now + ahead);
    row_number(rows, "ahead", ahead);
    row_number(rows, "mode", mode->mode);
    row_number(rows, "frequency", mode->frequency);
    row_number(rows, "low", mode->band.low[point]);
    row_number(rows, "median", mode->band.median[point]);
    row_number(rows, "high", mode->band.high[point]);
    row_number(rows, "unstable", mode->band.unstable);
    row_number(rows, "guessed_saturation", mode->guessed_saturation);
    row_end(rows);
}

static bool write_table(FILE *out, double now, const struct forecast *forecast, struct error *error)
{
    struct row_writer rows = {ROWS_CSV, .out = out};
    write_row(&rows, now, 0, forecast->modes, 0);
    for (unsigned index = 0; index < forecast->count; index++)
        for (int point = 0; point < FORECAST_POINTS; point++)
            write_row(&rows, now, forecast->ahead[point], &forecast->modes[index], point);
    rows_close(&rows);
    return rows_check(&rows, error);
}

static void print_percentiles(FILE *out, const char *title, const double *values, double scale)
{
    if (isnan(values[0]))
        return;
    fprintf(out, "  %-32s", title);
    for (int index = 0; index < PERCENTILES; index++)
        fprintf(out, scale == 1 ? " %9.4g" : " %9.1f", values[index] * scale);
    fputc('\n', out);
}

static void print_mode(FILE *out, const struct forecast *forecast, const struct mode_forecast *mode)
{
    static const char *const titles[QUANTITIES] = {"amplitude, Pa", "nature, degrees",
                                                   "orientation, degrees"};
    static const int points[] = {0, 1, 5, 10, FORECAST_POINTS - 1};
    const struct amplitude_band *band = &mode->band;
    char text[SENTENCE_SIZE];
    fprintf(out,
            "\nMode %u at %.1f Hz: growth rate %s 1/s, unstable with a probability of %.0f %%.\n",
            mode->mode, mode->frequency, MEASURE(band->growth_rate, band->growth_rate_sd),
            100 * band->unstable);
    fprintf(out, "  %-32s%10s%10s%10s%10s%10s\n", "percentile", "5", "25", "50", "75", "95");
    for (const int *point = points; point < points + sizeof points / sizeof *points; point++) {
        snprintf(text, sizeof text, "amplitude in %g s, Pa", forecast->ahead[*point]);
        fprintf(out, "  %-32s %9.4g %19.4g %19.4g\n", text, band->low[*point], band->median[*point],
                band->high[*point]);
    }
    for (int quantity = 0; quantity < (mode->order > 0 ? QUANTITIES : 1); quantity++) {
        double scale = quantity == QUANTITY_AMPLITUDE ? 1 : 180 / M_PI;
        snprintf(text, sizeof text, "long run: %s", titles[quantity]);
        print_percentiles(out, text, mode->long_run.percentiles[quantity], scale);
        print_percentiles(out, "  in the data", mode->observed.percentiles[quantity], scale);
    }
    if (*forecast_caution_words(mode, text))
        fprintf(out, "  %s\n", text);
}

static bool print_result(const struct replay *replay, const struct forecast *forecast,
                         const struct destinations *to, FILE *out, struct error *error)
{
    const struct run_result *result = &replay->engine.result;
    if (to->json) {
        struct json json = {};
        json_begin(&json);
        engine_forecast_json(&replay->engine, forecast, &json);
        return command_print_json(&json, error);
    }
    char text[SENTENCE_SIZE];
    fprintf(out, "%s: %s\n", SHOWN_PATH(replay->job.path), run_verdict(result, text));
    fprintf(out, "The forecast from %.6g s, %s:\n", engine_time(&replay->engine),
            change_words(&forecast->request, text));
    for (unsigned index = 0; index < forecast->count; index++)
        print_mode(out, forecast, &forecast->modes[index]);
    summary_print_margins(out, &result->margins);
    return true;
}

static bool forecast_into(struct replay *replay, const struct forecast_request *request,
                          struct forecast *forecast, struct destinations *to, struct error *error)
{
    bool done = replay_run(replay, &(struct replay_observer){.progress = show_progress}, error);
    progress_clear();
    FILE *table = destination_stream(to, TO_OUT), *report = destination_stream(to, TO_REPORT);
    FILE *summary = destinations_summary(to);
    return done && engine_forecast(&replay->engine, request, forecast, error) &&
           (!table || write_table(table, engine_time(&replay->engine), forecast, error)) &&
           (!report || report_write_forecast(report, replay, forecast) ||
            error_set(error, "out of memory for the report")) &&
           destinations_commit(to, error) && print_result(replay, forecast, to, summary, error);
}

int forecast_main(int argc, char **argv)
{
    struct replay_job job = {.from = NAN, .until = NAN, .stops = true};
    struct destinations to = {};
    struct forecast_request request = {.seconds = FORECAST_USUAL_SECONDS};
    const struct command_option options[] = {
        {"at", .number = &job.until, .high = LATEST_TIME},
        {"seconds", .number = &request.seconds, .high = FORECAST_MAX_SECONDS},
        {"change", .parse = parse_change, .context = &request},
        {"out", 'o', .text = &to.paths[TO_OUT]},
        {"report", .text = &to.paths[TO_REPORT]},
        {"json", .flag = &to.json},
        {},
    };
    struct error error;
    int status = options_read(argc, argv, usage, options, &job.arguments);
    if (status != OPTIONS_READ)
        return status;
    if (!replay_take_recording(&job, argc, argv, &error) || !destinations_check(&to, &error))
        return command_mistake(&error);

    const struct inputs inputs = {(const char *[]){job.path, nullptr}, .arguments = &job.arguments};
    struct forecast *forecast = malloc(sizeof *forecast);
    if (!forecast)
        return command_fail(EXIT_FAILURE, "out of memory");
    struct replay *replay = replay_open(&job, &warn_once, &error);
    bool done = replay &&
                forecast_request_check(&request, &replay->engine.forecaster->map, &error) &&
                destinations_open(&to, &inputs, &error) &&
                forecast_into(replay, &request, forecast, &to, &error);
    destinations_discard(&to);
    replay_close(replay);
    free(forecast);
    return done ? EXIT_SUCCESS : command_error(&error);
}
