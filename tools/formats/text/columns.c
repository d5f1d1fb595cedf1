/* Which columns of a table are the time, a count of the rows, and the channels. */
#include "tools/formats/names.h"
#include "tools/formats/text/table.h"

#include <string.h>

static bool rises(const struct column *column)
{
    return column->rises > 0 && column->falls <= column->rises / 20 &&
           (2 * column->rises >= column->numbers - 1 || column->rises >= MIN_RISING_ROWS);
}

enum column_kind {
    COLUMN_CHANNEL,
    COLUMN_COUNTER,
    COLUMN_TIME,
};

/* `leading` is whether no column before it is a channel or the time. */
static enum column_kind kind_of(const struct table *table, unsigned field, bool leading,
                                double *seconds)
{
    const struct column *column = &table->columns[field];
    const char *name = table->header.names[field];
    enum time_name named_as = name_as_time(name, seconds);
    if (unit_seconds(table->header.units[field]) > 0 || named_as == NOT_TIME)
        *seconds = unit_seconds(table->header.units[field]);
    if (2 * column->clocks > column->numbers) {
        *seconds = 1;
        return COLUMN_TIME;
    }
    if (named_as == SURELY_TIME)
        return COLUMN_TIME;
    if (!rises(column) || table->numeric_count == 1)
        return COLUMN_CHANNEL;

    bool whole = column->wholes == column->numbers,
         long_enough = column->numbers >= MIN_RISING_ROWS;
    bool unnamed = !*name && (table->header.line || !whole);
    if (leading && *seconds == 0 && 10 * column->unit_steps >= 9 * column->rises)
        return long_enough || unnamed || name_is_counter(name) ? COLUMN_COUNTER : COLUMN_CHANNEL;
    bool named = named_as == MAYBE_TIME || *seconds > 0;
    if (unnamed && long_enough && !whole && column->rises + 1 == column->numbers)
        return COLUMN_TIME;
    return named || (leading && (long_enough || (unnamed && column->numbers >= 3)))
               ? COLUMN_TIME
               : COLUMN_CHANNEL;
}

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

bool table_assign_columns(const struct table *table, struct layout *layout, struct reader *reader,
                          struct error *error)
{
    struct recording *recording = &reader->recording;
    const struct table_header *header = &table->header;
    unsigned counter = NO_FIELD;
    for (unsigned i = 0; i < table->dialect.fields; i++) {
        double seconds;
        if (!table->has_numbers[i]) {
            warn_of_unused(table, i, reader);
            continue;
        }
        enum column_kind kind =
            kind_of(table, i, layout->time == NO_FIELD && !recording->channels, &seconds);
        if (kind == COLUMN_COUNTER) {
            counter = i;
        } else if (kind == COLUMN_TIME && layout->time == NO_FIELD) {
            layout->time = i;
            layout->seconds = seconds > 0 ? seconds : epoch_unit(table->columns[i].first);
        } else if (kind == COLUMN_TIME) {
            reader_warn(reader, "column %u seems to be a second time, and is passed over", i + 1);
        } else {
            if (recording->channels == MAX_CHANNELS)
                return error_set(error,
                                 "it has more than the limit of %d channels: save the "
                                 "microphones alone, each in a column",
                                 MAX_CHANNELS);
            layout->channels[recording->channels] = i;
            memcpy(recording->names[recording->channels], header->names[i], NAME_SIZE);
            memcpy(recording->units[recording->channels++], header->units[i], UNIT_SIZE);
        }
    }
    reader->times_are_indices = layout->time == NO_FIELD && counter != NO_FIELD;
    if (reader->times_are_indices && !name_is_counter(header->names[counter]))
        reader_warn(reader, "column %u counts the rows, and is not taken as a channel",
                    counter + 1);
    layout->time = reader->times_are_indices ? counter : layout->time;
    recording->timed = layout->time != NO_FIELD;
    recording->unitless_time = recording->timed && layout->seconds == 0;
    layout->seconds = layout->seconds > 0 ? layout->seconds : 1;
    return reader_channels(reader, recording->channels, error);
}
