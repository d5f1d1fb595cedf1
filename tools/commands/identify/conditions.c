#include "tools/commands/identify/conditions.h"

#include "rt/base/text.h"
#include "rt/table/name_words.h"
#include "tools/commands/identify/run_names.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* The rows that one column gives the recordings. */
struct pairing {
    unsigned column;
    unsigned paired; /* recordings */
    bool by_name;    /* rather than by bare numbers alone */
    int claim;       /* of the column's heading */
    struct pair {
        const struct cell_row *row, *second; /* the best, and one that fits as well */
        struct name_fit fit;
    } *pairs;
};

struct join {
    struct condition_table *table;
    const struct sheet *sheet;
    char *const *paths;
    struct run_names runs;
    struct pairing best, trial;
    struct error *error;
};

enum heading_claim {
    CLAIM_NONE,
    CLAIM_COUNTER,
    CLAIM_RUN,
    CLAIM_FILE,
};

bool name_counts_runs(const char *name)
{
    return !strcmp(name, "#") || name_has_word(name, " unnamed ") ||
           name_has_only(name,
                         " no nr num number n\u00b0 n\u00ba \u2116 id index idx row line "
                         "serial order seq sequence count counter entry item lfd run "
                         "test case point op shot trial repeat rep measurement experiment exp "
                         "sample versuch messung ");
}

static enum heading_claim claim_of(const struct join *join, unsigned column)
{
    const char *name = join->sheet->headings[column].name;
    if (name_has_only(name, " file filename name recording path data datei dateiname fichier "))
        return CLAIM_FILE;
    bool quantity = name_is_quantity(name) || name_is_control(name);
    char spelt[2 * FILE_NAME_SIZE + 1] = " ";
    text_append(spelt, sizeof spelt, "%s", join->runs.names[0].spelt);
    if (name_has_word(name, " run file recording ") || (name_has_word(name, spelt) && !quantity))
        return CLAIM_RUN;
    return name_counts_runs(name) || (column == 0 && *name && !quantity) ? CLAIM_COUNTER
                                                                         : CLAIM_NONE;
}

/* A row belongs to the recordings that it fits best, and each of those takes its best row. */
static void pair_up(const struct join *join, unsigned column, struct pairing *pairing)
{
    const struct run_names *runs = &join->runs;
    const struct cells *body = &join->sheet->body;
    *pairing = (struct pairing){column, .claim = claim_of(join, column), .pairs = pairing->pairs};
    memset(pairing->pairs, 0, runs->count * sizeof *pairing->pairs);
    for (const struct cell_row *row = body->rows; row < body->rows + body->count; row++) {
        struct run_name cell;
        run_name_of_cell(&cell, cell_text(row, column));
        enum name_match closest = MATCH_NONE;
        for (unsigned i = 0; i < runs->count; i++) {
            enum name_match match = run_name_fit(&runs->names[i], &cell).match;
            closest = match > closest ? match : closest;
        }
        for (unsigned i = 0; i < runs->count && closest; i++) {
            struct name_fit fit = run_name_fit(&runs->names[i], &cell);
            struct pair *pair = &pairing->pairs[i];
            if (fit.match < closest || fit.rank < pair->fit.rank)
                continue;
            pairing->paired += !pair->row;
            pairing->by_name |= !cell.bare;
            if (fit.rank > pair->fit.rank)
                *pair = (struct pair){row, .fit = fit};
            else if (!pair->second)
                pair->second = row;
        }
    }
}

/* Names count before bare numbers, and bare numbers by their heading first. */
static int compare_pairings(const struct pairing *first, const struct pairing *second)
{
    int by_count = (int)first->paired - (int)second->paired,
        by_claim = first->claim - second->claim;
    if (first->by_name != second->by_name)
        return first->by_name - second->by_name;
    return (first->by_name && by_count) || !by_claim ? by_count : by_claim;
}

static bool same_rows(const struct join *join)
{
    for (unsigned i = 0; i < join->runs.count; i++)
        if (join->best.pairs[i].row != join->trial.pairs[i].row)
            return false;
    return true;
}

static bool refuse_unnamed(const struct join *join, unsigned file_column)
{
    const struct cells *body = &join->sheet->body;
    return sheet_error(join->sheet, NULL, join->error,
                       "the table names '%s', and none of the recordings, such as %s: give each "
                       "recording a row, with its file's name in one column",
                       body->count ? SHOWN(cell_text(body->rows, file_column)) : "",
                       SHOWN_PATH(join->paths[0]));
}

static bool find_file_column(struct join *join)
{
    const struct sheet *sheet = join->sheet;
    unsigned named = 0, rival = sheet->columns;
    while (named < sheet->columns && claim_of(join, named) != CLAIM_FILE)
        named++;
    for (unsigned column = 0; column < sheet->columns; column++) {
        struct pairing *trial = &join->trial;
        pair_up(join, column, trial);
        /* Beside the files of another campaign, a column of counts would match by chance. */
        bool by_chance =
            !trial->by_name && (trial->claim == CLAIM_NONE ||
                                (trial->claim == CLAIM_COUNTER && named < sheet->columns));
        if (trial->paired == 0 || by_chance)
            continue;
        int order = join->best.paired ? compare_pairings(trial, &join->best) : 1;
        if (order == 0 && !same_rows(join))
            rival = column;
        if (order > 0) {
            struct pairing former = join->best;
            join->best = *trial;
            *trial = former;
            rival = sheet->columns;
        }
    }
    if (join->best.paired == 0)
        return refuse_unnamed(join, named < sheet->columns ? named : 0);
    return rival == sheet->columns ||
           sheet_error(sheet, NULL, join->error,
                       "the columns '%s' and '%s' could each name the recordings, and they "
                       "disagree: call the right one file",
                       SHOWN(sheet->headings[join->best.column].name),
                       SHOWN(sheet->headings[rival].name));
}

static bool check_pairs(const struct join *join)
{
    const struct pair *pairs = join->best.pairs;
    char *note = join->table->note;
    for (unsigned i = 0; i < join->runs.count; i++) {
        const struct pair *pair = &pairs[i];
        if (!pair->row)
            continue;
        const char *path = SHOWN_PATH(join->paths[i]);
        const char *cell = SHOWN(cell_text(pair->row, join->best.column));
        if (pair->second)
            return sheet_error(join->sheet, pair->second, join->error,
                               "%s has a row already, on line %u: keep one, or give the folders",
                               path, pair->row->line);
        unsigned other = 0;
        while (other < i && pairs[other].row != pair->row)
            other++;
        if (other < i && pair->fit.match != MATCH_EXACT)
            return sheet_error(join->sheet, pair->row, join->error,
                               "'%s' could be %s or %s: write the file's whole name", cell,
                               SHOWN_PATH(join->paths[other]), path);
        if (other < i && strcmp(join->paths[other], join->paths[i]) != 0)
            snprintf(note, ERROR_SIZE, "'%s' is taken for both %s and %s", cell,
                     SHOWN_PATH(join->paths[other]), path);
        else if (!*note && pair->fit.match < MATCH_CASE)
            snprintf(note, ERROR_SIZE, "'%s' in the column '%s' is taken for %s, and so on", cell,
                     SHOWN(join->sheet->headings[join->best.column].name), path);
    }
    return true;
}

static bool is_blank(const struct sheet *sheet, unsigned column)
{
    for (size_t row = 0; row < sheet->body.count; row++)
        if (*cell_text(&sheet->body.rows[row], column))
            return false;
    return !*sheet->headings[column].name;
}

/* Whole numbers that rise by one from row to row, or that are 0 or 1 to n in any order. */
static bool counts_rows(const double *values, size_t count)
{
    double numbers = 0, steps = 0, sum = 0, least = INFINITY, most = -INFINITY, previous = NAN;
    for (const double *value = values; value < values + count; value++) {
        if (isnan(*value))
            continue;
        if (*value != floor(*value))
            return false;
        numbers++;
        steps += *value == previous + 1;
        sum += previous = *value;
        least = fmin(least, *value);
        most = fmax(most, *value);
    }
    return steps + 1 == numbers || ((least == 0 || least == 1) && most - least + 1 == numbers &&
                                    2 * sum == numbers * (least + most));
}

static void add_column(const struct join *join, unsigned column, double *values)
{
    struct condition_table *table = join->table;
    const struct sheet *sheet = join->sheet;
    const char *name = sheet->headings[column].name;
    unsigned index = table->columns++;
    char unit[UNIT_SIZE];
    table->names[index] = *name ? name : "unnamed";
    sheet_numbers(sheet, column, values, unit, &table->doubts[index]);
    bool of_runs = true;
    for (unsigned i = 0; i < table->count; i++) {
        const struct cell_row *row = join->best.pairs[i].row;
        if (!row)
            continue;
        struct operating_point *point = &table->rows[i];
        point->line = row->line;
        point->texts[index] = cell_text(row, column);
        point->values[index] = values[row - sheet->body.rows];
        of_runs &= point->values[index] == join->runs.names[i].number;
    }
    table->counts_rows[index] =
        unit[strspn(unit, "-")] == '\0' && (of_runs || counts_rows(values, sheet->body.count));
}

static bool add_columns(const struct join *join)
{
    const struct sheet *sheet = join->sheet;
    double *values = calloc(sheet->body.count, sizeof *values);
    bool done = values || error_set(join->error, "out of memory");
    for (unsigned column = 0; values && done && column < sheet->columns; column++) {
        if (column == join->best.column || is_blank(sheet, column))
            continue;
        done = join->table->columns < MAX_TABLE_COLUMNS;
        if (done)
            add_column(join, column, values);
    }
    free(values);
    return (done && join->table->columns > 0) ||
           (values && sheet_error(sheet, NULL, join->error,
                                  "the header must name the files' column and 1 to %d conditions, "
                                  "as in file,phi",
                                  MAX_TABLE_COLUMNS));
}

bool conditions_read(struct condition_table *table, const char *path, char *const *recordings,
                     unsigned count, struct error *error)
{
    struct join join = {table, &table->sheet, recordings, .error = error};
    const struct table_request request = {"file,phi", .key = run_names_strength, &join.runs};
    struct pair *pairs = calloc(2 * (size_t)count, sizeof *pairs);
    table->rows = calloc(count, sizeof *table->rows);
    table->count = count;
    bool done = false;
    if (pairs && table->rows && run_names_init(&join.runs, recordings, count)) {
        join.best.pairs = pairs;
        join.trial.pairs = pairs + count;
        done = sheet_read(&table->sheet, path, &request, error) && find_file_column(&join) &&
               check_pairs(&join) && add_columns(&join);
    } else {
        error_set(error, "out of memory");
    }
    free(join.runs.names);
    free(pairs);
    return done;
}

void conditions_release(struct condition_table *table)
{
    sheet_release(&table->sheet);
    free(table->rows);
}

const struct operating_point *conditions_of(const struct condition_table *table, unsigned index)
{
    return index < table->count && table->rows[index].line ? &table->rows[index] : NULL;
}
