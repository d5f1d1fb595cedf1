#include "tools/commands/identify/tables.h"

#include "rt/base/text.h"
#include "tools/cli/commands.h"
#include "tools/commands/identify/boundary.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

/* Around the mode's numbers. A condition of one of these names is written with a prefix. */
static const char *const own_columns[] = {"file",     "mode",     "regime", "rig_stability",
                                          "duration", "cautions", "failure"};

const char *verdict_sentence(const struct identification *found)
{
    static const char *const sentences[] = {
        [RIG_NOT_KNOWN] = "It is not known whether the rig is stable.",
        [RIG_UNEXPLAINED] = "There is no verdict on the rig: see the cautions.",
        [RIG_NEAR_LIMIT] = "A mode is too near the limit of stability for a verdict.",
        [RIG_STABLE] = "The rig is stable.",
        [RIG_UNSTABLE] = "The rig is unstable."};
    return found->count ? sentences[found->verdict] : "No mode was found, so there is no verdict.";
}

const char *regime_words(const struct identified_mode *mode)
{
    switch (mode->regime) {
    case REGIME_LIMIT_CYCLE:
        return "limit cycle";
    case REGIME_UNSTEADY:
        return "not steady";
    default:
        return mode->reason == REASON_FAINT         ? "faint"
               : mode->reason == REASON_STEADY_TONE ? "steady tone"
                                                    : verdict_words(reason_verdict(mode->reason));
    }
}

static const char *transient_words(const struct transient *transient)
{
    return transient->amplitudes[1] > transient->amplitudes[0] ? "onset" : "ring-down";
}

struct uncertain in_degrees(struct uncertain radians)
{
    return (struct uncertain){radians.value * 180 / M_PI, radians.sd * 180 / M_PI};
}

const char *measured_text(struct uncertain estimate, char text[SENTENCE_SIZE])
{
    return isnan(estimate.value) ? "-" : measure_words(estimate.value, estimate.sd, text);
}

static void print_cell(FILE *out, int width, const char *text)
{
    fprintf(out, "  %-*s", CELL(width, text));
}

static void print_mode(FILE *out, const struct identified_mode *mode, unsigned number)
{
    fprintf(out, "  %4u", number);
    print_cell(out, 18, MEASURED(mode->frequency));
    print_cell(out, 5, MEASURED(((struct uncertain){mode->order, NAN})));
    print_cell(out, 19, MEASURED(mode->amplitude));
    print_cell(out, 14, regime_words(mode));
    fprintf(out, "  %s\n", MEASURED(mode->growth_rate));
}

static void print_methods(FILE *out, const struct identified_mode *mode, unsigned number)
{
    fprintf(out, "  %4u", number);
    print_cell(out, 18, MEASURED(mode->methods[METHOD_SPECTRUM]));
    print_cell(out, 18, MEASURED(mode->methods[METHOD_AUTOCORRELATION]));
    fprintf(out, "  %s\n", MEASURED(mode->methods[METHOD_DRIFT]));
}

static void print_laws(FILE *out, const struct identified_mode *mode, unsigned number)
{
    if (mode->extrapolated)
        fprintf(
            out,
            "\n  Mode %u is carried back to zero amplitude by the cubic law. Other laws allow %.3g "
            "to %.3g 1/s:\n ",
            number, mode->growth_low, mode->growth_high);
    else
        fputs("  Its onset by each law of saturation, 1/s:\n ", out);
    for (int law = 0; law < LAWS; law++)
        fprintf(out, " %s %s%s%s", law_names[law], MEASURED(mode->saturation.laws[law]),
                mode->saturation.allowed[law] ? "" : " (rejected)", law + 1 < LAWS ? "," : ".\n");
}

static void print_parameters(FILE *out, const struct identified_mode *mode, unsigned number)
{
    const struct model_parameters *known = &mode->parameters;
    const struct {
        const char *name;
        struct uncertain estimate;
    } all[] = {{"nu", known->nu},
               {"c2beta", known->c2beta},
               {"kappa", known->kappa},
               {"epsilon", known->epsilon},
               {"theta_beta", known->theta_beta},
               {"theta_epsilon", known->theta_epsilon}};
    if (isnan(known->c2beta.value) && isnan(known->kappa.value))
        return;
    fprintf(out, "\n  The paper's parameters of mode %u:\n", number);
    for (size_t index = 0; index < sizeof all / sizeof *all; index++)
        if (!isnan(all[index].estimate.value))
            fprintf(out, "    %-14s %s\n", all[index].name, MEASURED(all[index].estimate));
}

static void print_nature(FILE *out, const struct mode_nature *nature, unsigned number)
{
    fprintf(out, "\n  The nature of mode %u, where a positive spin runs towards larger angles:\n",
            number);
    fprintf(out, "    %-14s %s degrees\n", "mean |chi|", MEASURED(in_degrees(nature->magnitude)));
    fprintf(out, "    %-14s %s\n", "spin ratio", MEASURED(nature->spin_ratio));
    if (isnan(nature->orientation.value))
        fprintf(out, "    %-14s none is preferred\n", "antinode");
    else
        fprintf(out, "    %-14s %s degrees\n", "antinode",
                MEASURED(in_degrees(nature->orientation)));
}

static void print_mean(FILE *out, const char *kind, struct transient_mean mean)
{
    if (mean.count > 1)
        fprintf(out, "  The mean of %d %s is %s 1/s.\n", mean.count, kind,
                MEASURED(mean.growth_rate));
}

static void print_transients(FILE *out, const struct mode_transients *found, const char *condition,
                             unsigned number)
{
    const unsigned most = 12;
    fprintf(out,
            "\n  The transients of mode %u%s%s:\n             from, s   until, s  frequency, Hz  "
            "growth rate, 1/s\n",
            number, condition ? ", switched by " : "", condition ? condition : "");
    for (const struct transient *one = found->each; one < found->each + MIN(found->count, most);
         one++)
        fprintf(out, "  %-9s %8.3f %10.3f  %-13.1f  %s\n", transient_words(one), one->start,
                one->until, one->frequency, MEASURED(one->growth_rate));
    if (found->count > most)
        fprintf(out, "  --json lists %u more.\n", found->count - most);
    print_mean(out, "onsets", found->onsets);
    print_mean(out, "ring-downs", found->ring_downs);
}

static void print_details(FILE *out, const struct campaign_entry *entry)
{
    const struct identification *found = &entry->result->found;
    for (unsigned index = 0, shown = 0; index < found->count; index++) {
        if (found->modes[index].regime == REGIME_UNSTEADY)
            continue;
        if (shown++ == 0)
            fputs("\n  The growth rate by each method, 1/s:\n"
                  "  mode  spectrum            autocorrelation     drift and diffusion\n",
                  out);
        print_methods(out, &found->modes[index], entry->numbers[index]);
    }
    for (unsigned index = 0; index < found->count; index++) {
        const struct identified_mode *mode = &found->modes[index];
        if (mode->transients.count > 0)
            print_transients(out, &mode->transients, identified_switch(entry->result, mode),
                             entry->numbers[index]);
        if (mode->saturation.reach > 0)
            print_laws(out, mode, entry->numbers[index]);
        if (!isnan(mode->nature.magnitude.value))
            print_nature(out, &mode->nature, entry->numbers[index]);
        print_parameters(out, mode, entry->numbers[index]);
    }
    if (found->other_count > 0)
        fputs("\n  Other tones:\n", out);
    for (const struct other_tone *tone = found->others; tone < found->others + found->other_count;
         tone++)
        fprintf(out, "  %8.1f Hz  %s, %.3g Pa\n", tone->frequency, tone->kind, tone->amplitude);
    if (found->caution_count > 0)
        fputc('\n', out);
}

static bool everyone_has(const struct campaign *campaign, const char *caution)
{
    for (const struct campaign_entry *entry = campaign->entries;
         entry < campaign->entries + campaign->count; entry++) {
        bool has = !entry->result;
        for (unsigned index = 0; !has && index < entry->result->found.caution_count; index++)
            has = !strcmp(entry->result->found.cautions[index], caution);
        if (!has)
            return false;
    }
    return true;
}

static void print_cautions(FILE *out, const struct campaign *campaign,
                           const struct identification *found, bool common)
{
    for (unsigned index = 0; index < found->caution_count; index++)
        if (everyone_has(campaign, found->cautions[index]) == common)
            fprintf(out, "  %s\n", found->cautions[index]);
}

void tables_print(FILE *out, const struct campaign *campaign)
{
    const struct identification *found = NULL;
    for (unsigned place = 0; place < campaign->count; place++) {
        const struct campaign_entry *entry = campaign->sorted[place];
        if (!entry->result)
            continue;
        fprintf(out, "%s%s", found ? "\n" : "", SHOWN_PATH(entry->path));
        found = &entry->result->found;
        if (campaign->axis != NO_CONDITION && entry->conditions)
            fprintf(out, ", %s = %s", campaign->table.names[campaign->axis],
                    entry->conditions->texts[campaign->axis]);
        fprintf(out, ", %.4g s. %s\n", found->duration, verdict_sentence(found));
        if (found->count > 0)
            fputs("  mode  frequency, Hz       order  amplitude, Pa        regime          growth "
                  "rate, 1/s\n",
                  out);
        for (unsigned index = 0; index < found->count; index++)
            print_mode(out, &found->modes[index], entry->numbers[index]);
        if (campaign->count == 1)
            print_details(out, entry);
        print_cautions(out, campaign, found, false);
    }
    if (found && campaign->count > 1)
        fputc('\n', out);
    if (found)
        print_cautions(out, campaign, found, true);
    if (campaign->modes > 0)
        fputs("  " SPREAD_MEANING "\n", out);
    if (*campaign->axis_reason)
        fprintf(out, "%s\n", campaign->axis_reason);
    for (unsigned index = 0; index < campaign->boundary_count; index++) {
        char text[SENTENCE_SIZE];
        fprintf(out, "%s\n",
                boundary_describe(campaign, &campaign->boundaries[index], text, sizeof text));
    }
}

static bool is_own_column(const char *name)
{
    for (size_t index = 0; index < sizeof own_columns / sizeof *own_columns; index++)
        if (!strcmp(name, own_columns[index]))
            return true;
    for (const struct mode_column *column = mode_columns; column->name; column++)
        if (!strcmp(name, column->name))
            return true;
    return false;
}

/* Whether the cell is a number, in a column that has one reading. */
static bool is_sure(const struct condition_table *table, const struct operating_point *row,
                    unsigned column)
{
    return !isnan(row->values[column]) && !*table->doubts[column].text;
}

static bool needs_rewriting(const struct operating_point *row, unsigned column)
{
    char *end;
    return field_parse(row->texts[column], 0).kind == FIELD_NUMBER &&
           (strtod(row->texts[column], &end) != row->values[column] || *end);
}

static void write_condition(struct row_writer *rows, const struct condition_table *table,
                            const struct operating_point *point, unsigned column)
{
    char prefixed[64], number[32];
    const char *name = table->names[column], *text = point ? point->texts[column] : NULL;
    /* A number in another notation is written with a point, and all its digits. */
    if (point && is_sure(table, point, column) && needs_rewriting(point, column)) {
        snprintf(number, sizeof number, "%.15g", point->values[column]);
        text = number;
    }
    snprintf(prefixed, sizeof prefixed, "condition_%s", name);
    row_text(rows, is_own_column(name) ? prefixed : name, text);
}

/* `index` may be past the entry's modes, which leaves their columns empty. */
static void write_row(struct row_writer *rows, const struct campaign *campaign,
                      const struct campaign_entry *entry, unsigned index)
{
    const struct identification *found = entry->result ? &entry->result->found : NULL;
    char cautions[MAX_CAUTIONS * CAUTION_SIZE] = "";
    for (unsigned caution = 0; found && caution < found->caution_count; caution++)
        text_append(cautions, sizeof cautions, "%s%s", caution ? " " : "",
                    found->cautions[caution]);

    row_text(rows, "file", entry->path);
    for (unsigned column = 0; column < campaign->table.columns; column++)
        write_condition(rows, &campaign->table, entry->conditions, column);
    const struct identified_mode *mode =
        found && index < found->count ? &found->modes[index] : NULL;
    identified_mode_row(rows, mode, entry->numbers[index]);
    row_number(rows, "rig_stability", found ? (double)rig_stability(found->verdict) : NAN);
    row_number(rows, "duration", found ? found->duration : NAN);
    row_text(rows, "cautions", cautions);
    row_text(rows, "failure", found ? NULL : entry->failure.text);
    identified_mode_row_end(rows, mode);
    row_end(rows);
}

bool tables_write_csv(FILE *out, const struct campaign *campaign, struct error *error)
{
    struct row_writer rows = {ROWS_CSV, .out = out};
    write_row(&rows, campaign, campaign->entries, 0); /* the header */
    for (const struct campaign_entry *entry = campaign->entries;
         entry < campaign->entries + campaign->count; entry++)
        for (unsigned index = 0;
             index == 0 || (entry->result && index < entry->result->found.count); index++)
            write_row(&rows, campaign, entry, index);
    rows_close(&rows);
    return rows_check(&rows, error);
}

/* As pairs, since a condition's name is the user's text. */
static void write_conditions(struct json *json, const struct condition_table *table,
                             const struct operating_point *row)
{
    json_open(json, "conditions", '[');
    for (unsigned column = 0; row && column < table->columns; column++) {
        json_open(json, NULL, '{');
        json_text(json, "name", table->names[column]);
        if (!is_sure(table, row, column))
            json_text(json, "value", row->texts[column]);
        else
            json_number(json, "value", row->values[column]);
        json_close(json, '}');
    }
    json_close(json, ']');
}

bool tables_print_json(const struct campaign *campaign, struct error *error)
{
    struct json json = {0};
    json_begin(&json);
    json_open(&json, "recordings", '[');
    for (const struct campaign_entry *entry = campaign->entries;
         entry < campaign->entries + campaign->count; entry++) {
        json_open(&json, NULL, '{');
        json_text(&json, "file", entry->path);
        json_text(&json, "failure", entry->result ? NULL : entry->failure.text);
        write_conditions(&json, &campaign->table, entry->conditions);
        if (entry->result) {
            identified_json(&json, entry->result, entry->numbers);
        } else {
            json_open(&json, "modes", '[');
            json_close(&json, ']');
            json_open(&json, "transients", '[');
            json_close(&json, ']');
        }
        json_close(&json, '}');
    }
    json_close(&json, ']');
    json_open(&json, "boundaries", '[');
    for (unsigned index = 0; index < campaign->boundary_count; index++) {
        const struct stability_boundary *boundary = &campaign->boundaries[index];
        json_open(&json, NULL, '{');
        json_count(&json, "mode", boundary->mode);
        json_text(&json, "condition", campaign->table.names[campaign->axis]);
        json_number(&json, "value", boundary->place.value);
        json_number(&json, "value_sd", boundary->place.sd);
        json_number(&json, "slope", boundary->slope);
        json_number(&json, "extrapolated", boundary->extrapolated);
        json_text(&json, "group", boundary->group);
        json_close(&json, '}');
    }
    json_close(&json, ']');
    json_text(&json, "axis",
              campaign->axis == NO_CONDITION ? NULL : campaign->table.names[campaign->axis]);
    json_text(&json, "axis_reason", *campaign->axis_reason ? campaign->axis_reason : NULL);
    return command_print_json(&json, error);
}
