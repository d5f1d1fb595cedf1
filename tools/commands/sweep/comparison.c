/* A sweep's results as a table for the terminal, as CSV and as JSON. */
#include "rt/base/text.h"
#include "tools/cli/commands.h"
#include "tools/commands/sweep/plan.h"
#include "tools/report/summary.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <sys/param.h>

/* The fields from here on came after the release, so their columns are the last. */
static const int first_added_field = FIELD_OF(rig_stability);

static int column_width(const struct variation *variation)
{
    int width = text_width(SHOWN(variation->key));
    for (unsigned index = 0; index < variation->count; index++)
        width = MAX(width, text_width(SHOWN(variation->values[index])));
    return width + 2;
}

static void print_error(FILE *out, double error)
{
    if (isnan(error))
        fprintf(out, "%-10s", "-");
    else
        fprintf(out, "%-10.4f", error);
}

static void print_run(FILE *out, const struct sweep *sweep, unsigned run)
{
    const struct run_result *result = &sweep->outcomes[run].result;
    const struct estimate *estimate = &result->estimate;
    if (sweep->outcomes[run].status != EXIT_SUCCESS || result->assimilated_rows == 0) {
        fputs(sweep->outcomes[run].status ? "failed\n" : "no estimate\n", out);
        return;
    }
    print_error(out, sweep_error(sweep, run, sweep_stage(sweep), SIGNAL_BIASED));
    print_error(out, sweep_error(sweep, run, sweep_stage(sweep), SIGNAL_CORRECTED));
    if (!isnan(sweep->job.until))
        print_error(out, sweep_error(sweep, run, STAGE_AFTER, SIGNAL_CORRECTED));
    fprintf(out, "%7.2f ±%5.2f %7.2f ±%5.2f %10.2f  %s", estimate->nu, estimate->nu_sd,
            estimate->growth_rate, estimate->growth_rate_sd, estimate->frequency,
            verdict_words(result->rig.verdict));
    if (result->status.restarts)
        fprintf(out, ", restarts: %" PRIu64, result->status.restarts);
    fputc('\n', out);
}

void sweep_print_table(FILE *out, const struct sweep *sweep)
{
    int widths[MAX_VARIED];
    for (unsigned index = 0; index < sweep->varied; index++) {
        widths[index] = column_width(&sweep->variations[index]);
        fprintf(out, "%-*s", widths[index], SHOWN(sweep->variations[index].key));
    }
    fprintf(out, "%-10s%-10s%s%14s %14s %10s  stability\n", "biased", "corrected",
            isnan(sweep->job.until) ? "" : "after     ", "nu (1/s)", "growth (1/s)", "f (Hz)");
    for (unsigned run = 0; run < sweep_runs(sweep); run++) {
        for (unsigned index = 0; index < sweep->varied; index++)
            fprintf(out, "%-*s", CELL(widths[index], SHOWN(sweep_value(sweep, run, index))));
        print_run(out, sweep, run);
    }

    fputs(SPREAD_MEANING "\n", out);
    int best = sweep_best(sweep);
    char text[SENTENCE_SIZE];
    if (isnan(sweep_error(sweep, best, sweep_stage(sweep), SIGNAL_CORRECTED)))
        return;
    fprintf(out, "\nErrors are normalised RMS %s,\nagainst %s.\n",
            isnan(sweep->job.until)
                ? "during assimilation"
                : "in the last 0.1 s of assimilation ('after': in the forecast)",
            summary_reference(&sweep->outcomes[best].result.score, text));
    fprintf(out, "The least corrected error is at %s.\n",
            sweep_name(sweep, best, text, sizeof text));
}

static void write_fields(struct row_writer *rows, const struct sweep_outcome *outcome, int first,
                         int end)
{
    for (int field = first; field < end; field++)
        row_number(rows, estimate_fields[field].name,
                   outcome->status ? NAN : estimate_value(&outcome->result.estimate, field));
}

static void write_run(struct row_writer *rows, const struct sweep *sweep, unsigned run)
{
    const struct sweep_outcome *outcome = &sweep->outcomes[run];
    const struct run_result *result = &outcome->result;
    const bool worked = outcome->status == EXIT_SUCCESS;
    char name[64];
    for (unsigned index = 0; index < sweep->varied; index++)
        row_text(rows, sweep->variations[index].key, sweep_value(sweep, run, index));
    row_text(rows, "reference", worked ? reference_names[result->score.reference] : NULL);
    for (int stage = 0; stage < STAGES; stage++)
        for (int signal = 0; signal < SIGNALS; signal++) {
            snprintf(name, sizeof name, "%s_%s", signal_keys[signal], stage_keys[stage]);
            row_number(rows, name, sweep_error(sweep, run, stage, signal));
        }
    write_fields(rows, outcome, 0, first_added_field);
    for (int index = 0; index < AVERAGED_FIELDS; index++) {
        int field = averaged_fields[index];
        snprintf(name, sizeof name, "%s_mean", estimate_fields[field].name);
        row_number(rows, name, worked ? run_stats_mean(&result->stats, field) : NAN);
    }
    row_number(rows, "restarts", worked ? (double)result->status.restarts : NAN);
    row_text(rows, "failure", worked ? NULL : outcome->error.text);
    write_fields(rows, outcome, first_added_field, ESTIMATE_FIELDS);
    row_end(rows);
}

bool sweep_write_csv(FILE *out, const struct sweep *sweep, struct error *error)
{
    struct row_writer rows = {ROWS_CSV, .out = out};
    write_run(&rows, sweep, 0); /* the header */
    for (unsigned run = 0; run < sweep_runs(sweep); run++)
        write_run(&rows, sweep, run);
    rows_close(&rows);
    return rows_check(&rows, error);
}

bool sweep_print_json(const struct sweep *sweep, struct error *error)
{
    struct json json = {0};
    json_begin(&json);
    json_text(&json, "recording", sweep->job.path);
    json_open(&json, "runs", '[');
    for (unsigned run = 0; run < sweep_runs(sweep); run++) {
        const struct sweep_outcome *outcome = &sweep->outcomes[run];
        json_open(&json, NULL, '{');
        json_open(&json, "settings", '{');
        for (unsigned index = 0; index < sweep->varied; index++)
            json_text(&json, sweep->variations[index].key, sweep_value(sweep, run, index));
        json_close(&json, '}');
        json_text(&json, "failure", outcome->status ? outcome->error.text : NULL);
        if (outcome->status == EXIT_SUCCESS)
            summary_json(&json, &outcome->result);
        json_close(&json, '}');
    }
    json_close(&json, ']');
    return command_print_json(&json, error);
}
