#include "tools/commands/identify/map_axis.h"

#include "rt/base/text.h"
#include "rt/table/name_words.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

/* Relative. A condition that was held, such as an inlet temperature in K, drifts by less. */
static const double DRIFT = 0.02;

enum {
    FEWEST_IN_SWEEP = 3, /* values */
    LIST_SIZE = 280,
};

/* What a column is to the map, in the order of its claim to be the axis. */
enum column_role {
    ROLE_IDLE, /* text, or one number throughout */
    ROLE_UNREAD,
    ROLE_COUNTER,
    ROLE_DATE,
    ROLE_REMARK,
    ROLE_AMBIENT,
    ROLE_CONSECUTIVE, /* from here on it can be the axis */
    ROLE_HELD,
    ROLE_RESULT,
    ROLE_TWO_VALUES,
    ROLE_CONDITION,
};

static const char *const role_words[] = {
    [ROLE_UNREAD] = "is not a column of numbers",
    [ROLE_COUNTER] = "counts the runs",
    [ROLE_DATE] = "is a date or a time",
    [ROLE_REMARK] = "holds remarks",
    [ROLE_AMBIENT] = "describes the room",
    [ROLE_CONSECUTIVE] = "seems to count the rows",
    [ROLE_HELD] = "hardly varies",
    [ROLE_RESULT] = "seems to be a result",
    [ROLE_TWO_VALUES] = "has only two values",
    [ROLE_CONDITION] = "varies too",
};

struct candidate {
    int column;
    enum column_role role;
    unsigned numbers, distinct;
    const char *garbled; /* a cell that holds a number and is none, such as 0.64*; or NULL */
    bool control;        /* named as something that an operator sets */
    bool swept;          /* it only rises, or only falls, down the table */
};

static bool has_value(const struct operating_point *row, int column)
{
    return row->line && !isnan(row->values[column]);
}

/* Whether some two runs lie in the same order in both columns, and some two in the opposite. */
static bool orders_differ(const struct condition_table *table, int column, int other)
{
    bool same = false, opposite = false;
    const struct operating_point *end = table->rows + table->count;
    for (const struct operating_point *a = table->rows; a < end; a++)
        for (const struct operating_point *b = table->rows; b < a; b++) {
            if (!a->line || !b->line)
                continue;
            double step = other == NO_CONDITION ? (double)a->line - b->line
                                                : a->values[other] - b->values[other];
            same |= step * (a->values[column] - b->values[column]) > 0;
            opposite |= step * (a->values[column] - b->values[column]) < 0;
        }
    return same && opposite;
}

static enum column_role role_by_name(const char *name, bool whole)
{
    if (name_is_remark(name))
        return ROLE_REMARK;
    if (name_has_word(name, " room ambient amb lab atm atmospheric baro barometer barometric "
                            "humidity rh outside troom tamb pamb patm raum raumtemperatur "
                            "umgebung ambiante "))
        return name_is_control(name) ? ROLE_CONDITION : ROLE_AMBIENT;
    if (name_has_only(name, " date datum day time timestamp zeit uhrzeit start of s min h "))
        return name_has_word(name, " date datum day time timestamp zeit uhrzeit ") ? ROLE_DATE
                                                                                   : ROLE_CONDITION;
    if (whole && name_counts_runs(name))
        return ROLE_COUNTER;
    return name_has_word(name, " rms prms spl amplitude peak duration nox ") ? ROLE_RESULT
                                                                             : ROLE_CONDITION;
}

/* Whether a number stands in the text by itself, unlike those in CH4, 14:07 and 2026-04-09. */
static bool holds_number(const char *text)
{
    const char *digits = text + strcspn(text, "0123456789");
    unsigned groups = 0;
    for (const char *next = digits; *next; next += strcspn(next, "0123456789"), groups++)
        next += strspn(next, "0123456789");
    return groups > 0 && groups < 3 && !strchr(text, ':') &&
           (digits == text || !(isalpha((unsigned char)digits[-1]) || digits[-1] == '_'));
}

static struct candidate examine(const struct condition_table *table, int column)
{
    const char *name = table->names[column];
    struct candidate candidate = {column, .control = name_is_control(name),
                                  .swept = !orders_differ(table, column, NO_CONDITION)};
    double least = INFINITY, most = -INFINITY;
    unsigned words = 0, garbled = 0;
    bool whole = true;
    for (const struct operating_point *row = table->rows; row < table->rows + table->count; row++) {
        if (!has_value(row, column)) {
            words += row->line && field_parse(row->texts[column], 0).kind == FIELD_TEXT;
            if (row->line && holds_number(row->texts[column])) {
                garbled++;
                candidate.garbled = row->texts[column];
            }
            continue;
        }
        double value = row->values[column];
        const struct operating_point *first = table->rows;
        while (!first->line || first->values[column] != value)
            first++;
        candidate.numbers++;
        candidate.distinct += first == row;
        whole &= value == floor(value);
        least = fmin(least, value);
        most = fmax(most, value);
    }
    enum column_role named = role_by_name(name, whole);
    if (garbled > 1 && named == ROLE_CONDITION && garbled >= candidate.numbers)
        candidate.role = ROLE_UNREAD;
    else if (words > candidate.numbers || candidate.distinct < 2)
        candidate.role = ROLE_IDLE;
    else if (named != ROLE_CONDITION)
        candidate.role = named;
    else if ((table->counts_rows[column] || (whole && name_has_only(name, " i j k n "))) &&
             !candidate.control)
        candidate.role = ROLE_CONSECUTIVE;
    else if (most - least < DRIFT * fabs(most))
        candidate.role = ROLE_HELD;
    else
        candidate.role =
            candidate.distinct + garbled < FEWEST_IN_SWEEP ? ROLE_TWO_VALUES : ROLE_CONDITION;
    return candidate;
}

/* One that has each value several times makes a grid with the other, and groups the runs. */
static bool is_stepped(const struct candidate *candidate)
{
    return 2 * candidate->distinct <= candidate->numbers;
}

static int claim_of(const struct candidate *candidate)
{
    return 2 * candidate->control + (candidate->swept && !is_stepped(candidate));
}

struct axis_choice {
    struct candidate all[MAX_TABLE_COLUMNS];
    const struct candidate *best, *tied;
    const char *why;
};

/* The first column stands, unless a later one has a better claim and would give another map. */
static void compare(const struct condition_table *table, const struct candidate *rival,
                    struct axis_choice *choice)
{
    const struct candidate *best = choice->best;
    if (!best || rival->role > best->role) {
        choice->best = rival;
        choice->tied = NULL;
        choice->why = "the only condition that varies";
        return;
    }
    if (rival->role < best->role)
        return;
    int lead = claim_of(rival) - claim_of(best);
    /* A bare temperature or pressure may be the room's, which drifts along with any sweep. */
    bool drifting =
        rival->control &&
        name_has_only(table->names[best->column],
                      " t temp temperature temperatur p pressure k c \u00b0c degc mbar hpa ");
    if ((!drifting && !orders_differ(table, best->column, rival->column)) ||
        (lead == 0 && (is_stepped(best) || is_stepped(rival)))) {
        choice->why = "the first of the conditions that were varied together";
    } else if (lead == 0) {
        choice->tied = rival;
    } else {
        choice->why = best->control != rival->control ? "which is named as a setting of the rig"
                                                      : "which was swept in the table's order";
        choice->best = lead > 0 ? rival : best;
        choice->tied = lead > 0 ? NULL : choice->tied;
    }
}

static void explain(const struct condition_table *table, const struct axis_choice *choice,
                    char reason[ERROR_SIZE])
{
    char others[LIST_SIZE] = "";
    bool contested = false;
    for (const struct candidate *other = choice->all; other < choice->all + table->columns;
         other++) {
        if (other == choice->best || other->role == ROLE_IDLE || strlen(others) > LIST_SIZE - 100)
            continue;
        contested |= choice->best && other->role >= ROLE_HELD && other->role < choice->best->role;
        text_append(others, sizeof others, "%s%s %s", *others ? "; " : "",
                    SHOWN(table->names[other->column]), role_words[other->role]);
    }
    if (choice->best)
        snprintf(reason, ERROR_SIZE, "The map runs along %s, %s.",
                 table->names[choice->best->column],
                 contested && strstr(choice->why, "only") ? "the only condition that was swept"
                                                          : choice->why);
    else
        snprintf(reason, ERROR_SIZE,
                 "No condition varies, so the recordings stay in the order "
                 "given, and no boundary is sought.");
    if (*others)
        text_append(reason, ERROR_SIZE, " Of the other columns, %s. To choose, use --against NAME.",
                    others);
}

/* A column whose cells cannot be read may be the one that was meant. */
static bool check_unread(const struct condition_table *table, const struct axis_choice *choice,
                         struct error *error)
{
    const struct candidate *best = choice->best;
    for (const struct candidate *other = choice->all; other < choice->all + table->columns;
         other++) {
        bool rivals =
            !best->swept || best->role < ROLE_CONDITION || other->control || other->numbers > 0;
        if (other->role == ROLE_UNREAD && !best->control && rivals)
            return sheet_error(&table->sheet, NULL, error,
                               "the map could run along '%s', which is not a column of numbers "
                               "because of cells such as '%s', or along '%s': mend those cells, or "
                               "choose with --against NAME",
                               SHOWN(table->names[other->column]), SHOWN(other->garbled),
                               SHOWN(table->names[best->column]));
    }
    return true;
}

/* With or without its unit. */
static bool is_called(const char *name, const char *against, bool whole)
{
    size_t length = strlen(against);
    const char *rest = strncasecmp(name, against, length) ? NULL : name + length;
    return rest && (whole ? !*rest : *rest && strchr("([", rest[*rest == ' ']));
}

static bool find_named(const struct condition_table *table, const char *against,
                       struct axis_choice *choice, struct error *error)
{
    char numeric[400] = "";
    const struct candidate *end = choice->all + table->columns;
    for (int whole = 1; whole >= 0 && !choice->best; whole--)
        for (const struct candidate *candidate = choice->all; candidate < end; candidate++) {
            const char *name = table->names[candidate->column];
            if (candidate->numbers > 0 && whole)
                text_append(numeric, sizeof numeric, "%s%s", *numeric ? ", " : ": ", name);
            if (candidate->numbers == 0 || !is_called(name, against, whole))
                continue;
            if (choice->best)
                return error_set(error, "two columns are called '%s': rename one", SHOWN(against));
            choice->best = candidate;
        }
    return choice->best || error_set(error,
                                     "--against takes a column of numbers in the table of "
                                     "--conditions%s, not '%s'",
                                     numeric, SHOWN(against));
}

bool map_axis_choose(const struct condition_table *table, const char *against, int *axis,
                     char reason[ERROR_SIZE], struct error *error)
{
    struct axis_choice choice = {};
    for (int column = 0; column < (int)table->columns; column++) {
        choice.all[column] = examine(table, column);
        if (!against && choice.all[column].role >= ROLE_CONSECUTIVE)
            compare(table, &choice.all[column], &choice);
    }
    if (against && !find_named(table, against, &choice, error))
        return false;
    *axis = choice.best ? choice.best->column : NO_CONDITION;
    if (choice.best && !against && !check_unread(table, &choice, error))
        return false;
    if (choice.best && choice.tied)
        return sheet_error(&table->sheet, NULL, error,
                           "the map could run along '%s' or along '%s', which put the recordings "
                           "in different orders: choose with --against NAME",
                           SHOWN(table->names[*axis]), SHOWN(table->names[choice.tied->column]));
    if (choice.best && *table->doubts[*axis].text)
        return error_set(error, "%s", table->doubts[*axis].text);
    if (against)
        snprintf(reason, ERROR_SIZE, "The map runs along %s, as --against says.",
                 table->names[*axis]);
    else if (table->count > 1)
        explain(table, &choice, reason);
    return true;
}
