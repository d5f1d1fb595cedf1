/* Where the samples of a plain table begin, and which columns are the time and the channels. */
#include "tools/recording/layout.h"
#include "tools/recording/names.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    CONVINCING_ROWS = 16 /* a column that rises for so long is no microphone */
};

struct column {
    size_t numbers, clocks, rises, falls, unit_steps, wholes;
    unsigned least_tail, most_tail;
    double first, previous;
};

struct table {
    struct excerpt *excerpt;
    struct dialect dialect;
    struct heading heading;
    struct column columns[MAX_FIELDS];
    bool live[MAX_FIELDS]; /* the columns that hold numbers */
    unsigned first_live, last_live, live_count;
    size_t first; /* the excerpt's first line of samples */
    struct field row[MAX_FIELDS];
};

/* Returns false for a comment. Fields that the line lacks are empty. */
static bool parse_row(struct table *table, size_t line, char decimal, unsigned *count)
{
    *count = excerpt_split(table->excerpt, line, table->dialect.separator);
    for (unsigned i = 0; i < table->dialect.fields; i++)
        table->row[i] = field_parse(i < *count ? table->excerpt->fields[i] : "", decimal);
    return !line_is_comment(table->excerpt->lines[line]);
}

/* Looks at the rows of the usual outline for columns with numbers, and for their decimal mark. */
static char find_columns(struct table *table, struct reader *reader)
{
    const struct dialect *dialect = &table->dialect;
    bool points = false, commas = false, debatable_commas = false;
    for (size_t line = 0; line < table->excerpt->count; line++) {
        unsigned count;
        bool usual = parse_row(table, line, 0, &count) && count == dialect->fields;
        for (unsigned i = 0; usual && i < count; i++)
            usual = (table->row[i].kind == FIELD_TEXT) == dialect->text[i];
        for (unsigned i = 0; usual && i < count; i++) {
            const struct field *field = &table->row[i];
            table->live[i] |= field->kind != FIELD_TEXT && field->kind != FIELD_EMPTY;
            points |= field->mark == '.' && !field->debatable;
            commas |= field->mark == ',' && !field->debatable;
            debatable_commas |= field->mark == ',' && field->debatable;
        }
    }
    for (unsigned i = 0; i < dialect->fields; i++)
        if (table->live[i]) {
            table->first_live = table->live_count++ ? table->first_live : i;
            table->last_live = i;
        }
    if (debatable_commas && !points && !commas)
        reader_note(reader, "the comma in numbers such as 1,234 is taken as a decimal comma: if it "
                            "groups thousands, save the file without it");
    return points == commas ? '\0' : points ? '.' : ',';
}

/* A row with one damaged field still counts, so that it is refused and not taken for a title. */
static bool holds_samples(struct table *table, size_t line)
{
    unsigned count, filled = 0, texts = 0;
    if (!parse_row(table, line, 0, &count) || count <= table->last_live)
        return false;
    for (unsigned i = 0; i <= table->last_live; i++) {
        filled += table->live[i] && table->row[i].kind != FIELD_EMPTY;
        texts += table->live[i] && table->row[i].kind == FIELD_TEXT;
    }
    enum field_kind leading = table->row[table->first_live].kind;
    bool led = leading == FIELD_NUMBER || leading == FIELD_CLOCK;
    return 2 * filled > table->live_count && (texts == 0 || (led && 2 * texts <= filled));
}

static bool is_whole_and_rising(struct table *table, size_t line)
{
    unsigned count, numbers = 0;
    double previous = -1;
    parse_row(table, line, 0, &count);
    for (unsigned i = 0; i <= table->last_live; i++) {
        if (table->row[i].kind == FIELD_EMPTY)
            continue;
        if (!table->row[i].whole || !(table->row[i].value > previous))
            return false;
        previous = table->row[i].value;
        numbers++;
    }
    return numbers > 1;
}

static void measure_columns(struct table *table, char decimal)
{
    memset(table->columns, 0, sizeof table->columns);
    for (size_t line = table->first; line < table->excerpt->count; line++) {
        unsigned count;
        if (!parse_row(table, line, decimal, &count))
            continue;
        for (unsigned i = 0; i <= table->last_live; i++) {
            const struct field *field = &table->row[i];
            struct column *column = &table->columns[i];
            if (isnan(field->value))
                continue;
            if (column->numbers++ == 0) {
                column->first = column->previous = field->value;
                column->least_tail = field->tail;
            }
            column->clocks += field->kind == FIELD_CLOCK;
            column->wholes += field->whole;
            column->rises += field->value > column->previous;
            column->falls += field->value < column->previous;
            column->unit_steps += field->value == column->previous + 1;
            column->previous = field->value;
            if (line + 1 < table->excerpt->count && field->tail < column->least_tail)
                column->least_tail = field->tail;
            column->most_tail = field->tail > column->most_tail ? field->tail : column->most_tail;
        }
    }
}

/* pandas names columns 0,1,2,3, and people name them by their angles. */
static bool begins_with_numbered_names(struct table *table)
{
    const struct column *leading = &table->columns[table->first_live],
                        *last = &table->columns[table->last_live];
    if (!is_whole_and_rising(table, table->first) || last->numbers < 3 ||
        last->wholes > 1 + last->numbers / 20)
        return false;
    bool unnamed = table->row[table->first_live].kind == FIELD_EMPTY;
    return !table->heading.line && (unnamed || leading->rises + 1 < leading->numbers);
}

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
    return named || (leading && (lasting || (unnamed && column->numbers >= 3))) ? ROLE_TIME
                                                                                : ROLE_CHANNEL;
}

/* Counts since 1970 or 1904 tell their unit by their size. */
static double epoch_unit(double time)
{
    return time > 1e18 ? 1e-9 : time > 1e15 ? 1e-6 : time > 1e12 ? 1e-3 : 0;
}

static bool assign_roles(const struct table *table, struct layout *layout, struct reader *reader,
                         struct problem *problem)
{
    struct recording *recording = &reader->recording;
    const struct heading *heading = &table->heading;
    unsigned counter = NO_FIELD;
    for (unsigned i = 0; i < table->dialect.fields; i++) {
        double seconds;
        if (!table->live[i]) {
            if (*heading->names[i] && !table->dialect.text[i] &&
                name_as_rate(heading->names[i], 1) == 0 && heading->rate == 0)
                reader_note(reader, "the column '%s' is empty, and is passed over",
                            heading->names[i]);
            continue;
        }
        enum role role =
            role_of(table, i, layout->time == NO_FIELD && !recording->channels, &seconds);
        if (role == ROLE_COUNTER) {
            counter = i;
        } else if (role == ROLE_TIME && layout->time == NO_FIELD) {
            layout->time = i;
            layout->seconds = seconds > 0 ? seconds : epoch_unit(table->columns[i].first);
        } else if (role == ROLE_CHANNEL) {
            if (recording->channels == MAX_CHANNELS)
                return problem_set(problem,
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
    return reader_channels(reader, recording->channels, problem);
}

static bool lay_out(struct table *table, struct layout *layout, struct reader *reader,
                    struct problem *problem)
{
    struct excerpt *excerpt = table->excerpt;
    if (!dialect_find(excerpt, &table->dialect, reader, problem))
        return false;
    layout->decimal = find_columns(table, reader);
    while (table->first < excerpt->count && !holds_samples(table, table->first))
        table->first++;
    if (table->first == excerpt->count || table->live_count == 0)
        return problem_set(problem,
                           "it is text, but none of its first lines is a full row of numbers");

    heading_read(excerpt, table->first, &table->dialect, table->last_live, &table->heading);
    measure_columns(table, layout->decimal);
    if (begins_with_numbered_names(table)) {
        reader_note(reader, "the whole numbers in the first row are taken as the columns' names");
        heading_read(excerpt, ++table->first, &table->dialect, table->last_live, &table->heading);
        measure_columns(table, layout->decimal);
    }

    const struct column *last = &table->columns[table->last_live];
    layout->separator = table->dialect.separator;
    layout->first_line = excerpt->numbers[table->first];
    layout->fields = table->dialect.fields;
    layout->last = table->last_live;
    /* A few rows of free length say little about how short a whole number can be. */
    layout->least_tail =
        last->least_tail == last->most_tail || last->numbers > 500 ? last->least_tail : 0;
    snprintf(layout->heading, sizeof layout->heading, "%s",
             table->heading.line ? table->heading.line : "");
    reader->stated_rate = table->heading.rate;
    reader->rough_rate = true;
    return assign_roles(table, layout, reader, problem);
}

bool layout_of_table(struct excerpt *excerpt, struct layout *layout, struct reader *reader,
                     struct problem *problem)
{
    struct table *table = calloc(1, sizeof *table);
    if (!table)
        return problem_set(problem, "out of memory");
    table->excerpt = excerpt;
    bool found = lay_out(table, layout, reader, problem);
    free(table);
    if (found)
        snprintf(reader->recording.format, sizeof reader->recording.format, "text%s",
                 layout->decimal == ',' ? ", with decimal commas" : "");
    return found;
}
