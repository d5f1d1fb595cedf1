/* Which columns of a table are the time, a count of the rows, and the channels. */
#include "rt/table/names.h"
#include "tools/formats/text/table.h"

#include <math.h>
#include <string.h>

static const double SAME_STEP = 0.05; /* relative: two times that agree */

/* In the order of their claim to be the time: a name beats a guess. */
enum column_kind {
    COLUMN_UNUSED,
    COLUMN_SOLVER_STATE,
    COLUMN_CHANNEL,
    COLUMN_COUNTER,
    COLUMN_WHOLE_GUESS, /* whole numbers that rise, as a solver's steps do too */
    COLUMN_GUESS,
    COLUMN_LIKELY_TIME, /* by a name such as x or T */
    COLUMN_TIME,
};

struct column_use {
    enum column_kind kind;
    double seconds; /* its unit, or 0 */
};

/* Counts since 1970 or 1904 tell their unit by their size. */
static double epoch_unit(double time)
{
    return time > 1e18 ? 1e-9 : time > 1e15 ? 1e-6 : time > 1e12 ? 1e-3 : 0;
}

static void warn_of_unused(const struct table *table, unsigned field, struct reader *reader)
{
    const char *name = table->header.names[field];
    if (table->dialect.text[field] && strcasecmp(name, "date") != 0)
        reader_warn(reader, "column %u holds text, and is passed over", field + 1);
    else if (!table->dialect.text[field] && *name && table->header.rate == 0)
        reader_warn(reader, "the column '%s' is empty, and is passed over", name);
    else if (!table->dialect.text[field] && field > table->first_numeric &&
             field < table->last_numeric && !*name)
        reader_warn(reader, "column %u is empty, and is passed over", field + 1);
}

static bool rises(const struct column *column)
{
    return column->rises > 0 && column->falls <= column->rises / 20 &&
           (2 * column->rises >= column->numbers - 1 || column->rises >= MIN_RISING_ROWS);
}

/* `leading` is whether no column before it is a channel or surely the time. */
static enum column_kind kind_of(const struct table *table, unsigned field, bool leading,
                                double *seconds)
{
    const struct column *column = &table->columns[field];
    const char *name = table->header.names[field], *unit = table->header.units[field];
    enum time_name named_as = name_as_time(name, seconds);
    if (unit_seconds(unit) > 0 || named_as == NOT_TIME)
        *seconds = unit_seconds(unit);
    if (name_is_solver_state(name))
        return COLUMN_SOLVER_STATE;
    if (2 * column->clocks > column->numbers) {
        *seconds = 1;
        return COLUMN_TIME;
    }
    if (named_as == SURELY_TIME)
        return COLUMN_TIME;
    if (!rises(column) || table->numeric_count == 1)
        return COLUMN_CHANNEL;

    bool whole = column->fractions == 0, long_enough = column->numbers >= MIN_RISING_ROWS;
    bool unnamed = !*name && (table->header.line || column->wholes < column->numbers);
    bool by_one = 10 * column->unit_steps >= 9 * column->rises;
    if (*seconds == 0 && whole && name_is_counter(name) && (strcasecmp(name, "x") != 0 || by_one))
        return COLUMN_COUNTER;
    if (leading && *seconds == 0 && by_one)
        return long_enough || unnamed ? COLUMN_COUNTER : COLUMN_CHANNEL;
    if (named_as == MAYBE_TIME || *seconds > 0)
        return COLUMN_LIKELY_TIME;
    if (name_is_quantity(name) || unit_pascals(unit) > 0)
        return COLUMN_CHANNEL;
    bool steady =
        unnamed && long_enough && !whole && 10 * column->even_steps > 9 * column->numbers - 20;
    if (!steady && !(leading && (long_enough || (unnamed && column->numbers >= 3))))
        return COLUMN_CHANNEL;
    return whole ? COLUMN_WHOLE_GUESS : COLUMN_GUESS;
}

/* In s, or else in the column's own unit. */
static double mean_step(const struct column *column, double seconds)
{
    return (column->previous - column->first) / (double)(column->numbers - 1) *
           (seconds > 0 ? seconds : 1);
}

/* A step without a unit may be in ms or us. */
static bool same_step(double step, double other, bool both_have_units)
{
    double thousands = log(step / other) / log(1000);
    return fabs(thousands - (both_have_units ? 0 : round(thousands))) * log(1000) < SAME_STEP;
}

/* Among columns with the same claim, the one with the finest resolution wins, or else the first. */
static unsigned choose_time(const struct table *table, const struct column_use *uses)
{
    unsigned best = NO_FIELD;
    for (unsigned i = 0; i < table->dialect.fields; i++) {
        if (uses[i].kind < COLUMN_COUNTER)
            continue;
        const struct column *column = &table->columns[i];
        bool named = uses[i].kind >= COLUMN_LIKELY_TIME, first = best == NO_FIELD;
        bool finer = !first && column->rises > 2 * table->columns[best].rises;
        bool coarser = !first && 2 * column->rises < table->columns[best].rises &&
                       uses[best].kind >= COLUMN_LIKELY_TIME && uses[best].seconds > 0;
        if (first || (uses[i].kind > uses[best].kind && !coarser) ||
            (finer && named && (uses[i].kind == COLUMN_TIME || uses[i].seconds > 0)))
            best = i;
    }
    return best;
}

/* Whether a column that lost the choice is a channel. If it is not, the user may have to know. */
static bool settle_rival(const struct table *table, const struct column_use *uses, unsigned field,
                         unsigned time, struct reader *reader)
{
    const struct column_use *use = &uses[field];
    const char *name = table->header.names[field];
    double step = mean_step(&table->columns[field], use->seconds),
           chosen = mean_step(&table->columns[time], uses[time].seconds);
    bool agree = !(step > 0 && chosen > 0) ||
                 2 * table->columns[field].rises < table->columns[time].rises ||
                 same_step(step, chosen, use->seconds > 0 && uses[time].seconds > 0);
    if (use->kind == COLUMN_COUNTER)
        return false;
    if (use->kind == COLUMN_WHOLE_GUESS && !*name)
        reader_warn(reader, "column %u counts steps, and column %u is taken as the time", field + 1,
                    time + 1);
    else if (*name && use->kind < uses[time].kind && use->seconds == 0 &&
             (!agree || use->kind < COLUMN_LIKELY_TIME))
        return true;
    else if (agree)
        reader_warn(reader, "column %u seems to be a second time, and is passed over", field + 1);
    else
        reader_warn(
            reader,
            "columns %u and %u could each be the time, and they disagree: column %u is used, "
            "for %.6g Hz. If the other is right, set input.rate=%.6g",
            time + 1, field + 1, time + 1, 1 / chosen, 1 / step);
    return false;
}

static bool add_channel(const struct table *table, unsigned field, struct layout *layout,
                        struct recording *recording, struct error *error)
{
    if (recording->channels == MAX_CHANNELS)
        return error_set(error,
                         "it has more than the limit of %d channels: save the "
                         "microphones alone, each in a column",
                         MAX_CHANNELS);
    layout->channels[recording->channels] = field;
    memcpy(recording->names[recording->channels], table->header.names[field], NAME_SIZE);
    memcpy(recording->units[recording->channels++], table->header.units[field], UNIT_SIZE);
    return true;
}

static void classify(const struct table *table, struct column_use *uses)
{
    bool leading = true;
    for (unsigned i = 0; i < table->dialect.fields; i++) {
        struct column_use *use = &uses[i];
        if (!table->has_numbers[i])
            continue;
        use->kind = kind_of(table, i, leading, &use->seconds);
        if (use->seconds == 0)
            use->seconds = epoch_unit(table->columns[i].first);
        /* A rate in a title beats a guess too. */
        if ((use->kind == COLUMN_GUESS || use->kind == COLUMN_WHOLE_GUESS) &&
            *table->header.names[i] && table->header.rate > 0 &&
            !same_step(mean_step(&table->columns[i], 0), 1 / table->header.rate, false))
            use->kind = COLUMN_CHANNEL;
        leading &= use->kind == COLUMN_COUNTER || use->kind == COLUMN_SOLVER_STATE;
    }
}

bool table_assign_columns(const struct table *table, struct layout *layout, struct reader *reader,
                          struct error *error)
{
    struct recording *recording = &reader->recording;
    struct column_use uses[MAX_FIELDS + 1] = {0};
    classify(table, uses);
    unsigned time = layout->time = choose_time(table, uses);
    for (unsigned i = 0; i < table->dialect.fields; i++) {
        if (uses[i].kind == COLUMN_UNUSED)
            warn_of_unused(table, i, reader);
        else if (uses[i].kind == COLUMN_SOLVER_STATE)
            reader_warn(reader, "the column '%s' describes the solver's steps, and is passed over",
                        table->header.names[i]);
        else if (i != time &&
                 (uses[i].kind == COLUMN_CHANNEL || settle_rival(table, uses, i, time, reader)) &&
                 !add_channel(table, i, layout, recording, error))
            return false;
    }

    enum column_kind kind = uses[time].kind;
    const char *name = time == NO_FIELD ? "" : table->header.names[time];
    if (kind == COLUMN_COUNTER && !name_is_counter(name))
        reader_warn(reader, "column %u counts the rows, and is not taken as a channel", time + 1);
    if ((kind == COLUMN_GUESS || kind == COLUMN_WHOLE_GUESS) && *name)
        reader_warn(reader,
                    "no column is named as the time, and '%s' is taken for it because it rises",
                    name);
    reader->times_are_indices = kind == COLUMN_COUNTER;
    recording->timed = time != NO_FIELD;
    recording->unitless_time = recording->timed && uses[time].seconds == 0;
    layout->seconds = uses[time].seconds > 0 ? uses[time].seconds : 1;
    return reader_channels(reader, recording->channels, error);
}
