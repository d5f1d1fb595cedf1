/* Which columns of a table are the time, a count of the rows, and the channels. */
#include "tools/recording/names.h"
#include "tools/recording/table.h"

#include <string.h>

enum {
    CONVINCING_ROWS = 16 /* a column that rises for so long is no microphone */
};

static bool rises(const struct column *column)
{
    return column->rises > 0 && column->falls <= column->rises / 20 &&
           (2 * column->rises >= column->numbers - 1 || column->rises >= CONVINCING_ROWS);
}

enum role {
    ROLE_CHANNEL,
    ROLE_COUNTER,
    ROLE_TIME,
};

/* `leading` is whether no column before it is a channel or the time. */
static enum role role_of(const struct table *table, unsigned field, bool leading, double *seconds)
{
    const struct column *column = &table->columns[field];
    const char *name = table->heading.names[field];
    enum time_likeness likeness = name_as_time(name, seconds);
    if (unit_seconds(table->heading.units[field]) > 0 || likeness == NOT_TIME)
        *seconds = unit_seconds(table->heading.units[field]);
    if (2 * column->clocks > column->numbers) {
        *seconds = 1;
        return ROLE_TIME;
    }
    if (likeness == SURELY_TIME)
        return ROLE_TIME;
    if (!rises(column) || table->live_count == 1)
        return ROLE_CHANNEL;

    bool whole = column->wholes == column->numbers, lasting = column->numbers >= CONVINCING_ROWS;
    bool unnamed = !*name && (table->heading.line || !whole);
    if (leading && *seconds == 0 && 10 * column->unit_steps >= 9 * column->rises)
        return lasting || unnamed || name_is_counter(name) ? ROLE_COUNTER : ROLE_CHANNEL;
    bool named = likeness == MAYBE_TIME || *seconds > 0;
    if (unnamed && lasting && !whole && column->rises + 1 == column->numbers)
        return ROLE_TIME;
    return named || (leading && (lasting || (unnamed && column->numbers >= 3))) ? ROLE_TIME
                                                                                : ROLE_CHANNEL;
}

/* Counts since 1970 or 1904 tell their unit by their size. */
static double epoch_unit(double time)
{
    return time > 1e18 ? 1e-9 : time > 1e15 ? 1e-6 : time > 1e12 ? 1e-3 : 0;
}

static void note_unused(const struct table *table, unsigned field, struct reader *reader)
{
    const char *name = table->heading.names[field];
    if (table->dialect.text[field] && strcasecmp(name, "date") != 0)
        reader_note(reader, "column %u holds text, and is passed over", field + 1);
    else if (!table->dialect.text[field] && *name && table->heading.rate == 0)
        reader_note(reader, "the column '%s' is empty, and is passed over", name);
    else if (!table->dialect.text[field] && field > table->first_live && field < table->last_live &&
             !*name)
        reader_note(reader, "column %u is empty, and is passed over", field + 1);
}

bool table_assign_roles(const struct table *table, struct layout *layout, struct reader *reader,
                        struct error *error)
{
    struct recording *recording = &reader->recording;
    const struct heading *heading = &table->heading;
    unsigned counter = NO_FIELD;
    for (unsigned i = 0; i < table->dialect.fields; i++) {
        double seconds;
        if (!table->live[i]) {
            note_unused(table, i, reader);
            continue;
        }
        enum role role =
            role_of(table, i, layout->time == NO_FIELD && !recording->channels, &seconds);
        if (role == ROLE_COUNTER) {
            counter = i;
        } else if (role == ROLE_TIME && layout->time == NO_FIELD) {
            layout->time = i;
            layout->seconds = seconds > 0 ? seconds : epoch_unit(table->columns[i].first);
        } else if (role == ROLE_TIME) {
            reader_note(reader, "column %u seems to be a second time, and is passed over", i + 1);
        } else {
            if (recording->channels == MAX_CHANNELS)
                return error_set(error,
                                 "it has more than the limit of %d channels: save the "
                                 "microphones alone, each in a column",
                                 MAX_CHANNELS);
            layout->channels[recording->channels] = i;
            memcpy(recording->names[recording->channels], heading->names[i], NAME_SIZE);
            memcpy(recording->units[recording->channels++], heading->units[i], UNIT_SIZE);
        }
    }
    reader->counted = layout->time == NO_FIELD && counter != NO_FIELD;
    if (reader->counted && !name_is_counter(heading->names[counter]))
        reader_note(reader, "column %u counts the rows, and is not taken as a channel",
                    counter + 1);
    layout->time = reader->counted ? counter : layout->time;
    recording->timed = layout->time != NO_FIELD;
    recording->bare_time = recording->timed && layout->seconds == 0;
    layout->seconds = layout->seconds > 0 ? layout->seconds : 1;
    return reader_channels(reader, recording->channels, error);
}
