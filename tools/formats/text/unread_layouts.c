/* Sound tables whose rows are not frames. Each is refused by name, with the way to convert it. */
#include "rt/table/name_words.h"
#include "rt/table/names.h"
#include "tools/formats/text/table.h"

#include <ctype.h>
#include <string.h>
#include <zlib.h>

enum {
    TITLE_LINES = 300,    /* that are searched: OpenFOAM has one for each probe */
    MAX_LABELS = 64,      /* of channels in a long table */
    LABELLED_ROWS = 1024, /* that are searched for them */
    LABEL_COLUMNS = 8,    /* a long table has few columns */
};

static bool has_keyword(const char *line, const char *key, const char *value)
{
    for (const char *next = line; (next = strcasestr(next, key)); next++) {
        const char *after = next + strlen(key);
        size_t between = strspn(after, " =");
        if (memchr(after, '=', between) && !strncasecmp(after + between, value, strlen(value)))
            return true;
    }
    return false;
}

bool table_refuse_by_title(const struct excerpt *excerpt, struct error *error)
{
    if (excerpt->count > 2 && !strncmp(excerpt->lines[0], "    -1", 6) &&
        !strncmp(excerpt->lines[1], "    58", 6) && isalpha((unsigned char)*excerpt->lines[2]))
        return error_set(error,
                         "it is a Universal File that was saved again in another encoding: save "
                         "it as ASCII, with LF or CR LF");
    for (size_t i = 0; i < excerpt->count && i < TITLE_LINES; i++) {
        const char *line = excerpt->lines[i];
        if (has_keyword(line, "DATAPACKING", "BLOCK") || has_keyword(line, "F", "BLOCK"))
            return error_set(error,
                             "it is a Tecplot file in BLOCK packing, with one variable after "
                             "another: export it with DATAPACKING=POINT, or as CSV");
        if (!strncmp(excerpt->lines[0], "# Probe 0 (", 11) && !line_is_comment(line) &&
            strchr(line, '('))
            return error_set(error, "it holds OpenFOAM's probes of a vector, such as U: name the "
                                    "file of the pressure, p");
    }
    return true;
}

/* Such as "X-Axis unit: Hz", LabVIEW's "X_Dimension Frequency", or "Domain = frequency". */
static bool states_frequency_axis(const char *line)
{
    return name_has_word(line, " x xaxis xunit xunits xlabel abscissa domain horizontal ") &&
           name_has_word(line, " hz khz frequency ") &&
           name_has_only(line, " x xaxis xunit xunits xlabel abscissa domain horizontal axis unit "
                               "units label dimension type hz khz frequency ");
}

bool titles_refuse_spectrum(const struct excerpt *excerpt, struct reader *reader,
                            struct error *error)
{
    for (size_t i = 0; i < excerpt->count && i < TITLE_LINES; i++)
        if (states_frequency_axis(excerpt->lines[i]))
            return reader_is_spectrum(reader, "a title gives its axis as a frequency", error);
    return true;
}

bool table_refuse_spectrum(const struct table *table, struct reader *reader, struct error *error)
{
    bool rising = false;
    for (unsigned i = 0; i < table->dialect.fields; i++) {
        const struct column *column = &table->columns[i];
        const char *name = table->header.names[i], *unit = table->header.units[i];
        if (column->clocks > 0 || unit_seconds(unit) > 0 ||
            name_as_time(name, &(double){}) == SURELY_TIME)
            return true;
        rising |= (name_is_frequency(name) || name_is_frequency(unit)) &&
                  column->rises + 1 == column->numbers && column->rises > 1;
    }
    return !rising ||
           reader_is_spectrum(reader, "it has a column of rising frequencies, and no time", error);
}

/* How one column's values recur. */
struct labels {
    uLong distinct[MAX_LABELS + 1], rows[LABELLED_ROWS];
    size_t count, row_count;
};

static void gather_labels(struct table *table, unsigned field, struct labels *labels)
{
    struct excerpt *excerpt = table->excerpt;
    labels->count = labels->row_count = 0;
    for (size_t line = table->first;
         line < excerpt->count && labels->row_count < LABELLED_ROWS && labels->count <= MAX_LABELS;
         line++) {
        if (line_is_comment(excerpt->lines[line]) ||
            excerpt_split(excerpt, line, table->dialect.separator) <= field)
            continue;
        const char *text = excerpt->fields[field];
        uLong label = labels->rows[labels->row_count++] =
            crc32(0, (const Bytef *)text, strlen(text));
        size_t i = 0;
        while (i < labels->count && labels->distinct[i] != label)
            i++;
        if (i == labels->count)
            labels->distinct[labels->count++] = label;
    }
}

/* Whether nine rows in ten have a new label, which is that of the row one round earlier. */
static bool cycles(const struct labels *labels)
{
    size_t same = 0;
    for (size_t i = labels->count; i < labels->row_count; i++)
        same += labels->rows[i] == labels->rows[i - labels->count] &&
                labels->rows[i] != labels->rows[i - 1];
    return 10 * same >= 9 * (labels->row_count - labels->count);
}

bool table_refuse_long(struct table *table, const struct layout *layout, struct error *error)
{
    bool time_repeats = layout->time != NO_FIELD && 3 * table->columns[layout->time].rises <
                                                        2 * table->columns[layout->time].numbers;
    unsigned fields = table->dialect.fields;
    for (unsigned i = 0; i < fields && fields > 1 && fields <= LABEL_COLUMNS; i++) {
        const char *name = table->header.names[i];
        bool text = table->dialect.text[i];
        if (i == layout->time ||
            (!text && (!table->has_numbers[i] || table->columns[i].fractions > 0) && !time_repeats))
            continue;
        struct labels labels;
        gather_labels(table, i, &labels);
        if (labels.count < 2 || labels.count > MAX_LABELS || 3 * labels.count > labels.row_count)
            continue;
        /* "Channel 1" and "Mic" name samples, and "channel" says whose they are. */
        bool named = !strcasecmp(name, "variable") ||
                     (name_is_channel(name) && !strpbrk(name, "0123456789") &&
                      (text || cycles(&labels) || time_repeats));
        if (named || ((text || time_repeats) && cycles(&labels)))
            return error_set(error,
                             "it is a long table, in which column %u says which channel each row "
                             "belongs to: give each channel a column, as with "
                             "pandas.read_csv(FILE).pivot(index=TIME, columns=CHANNEL, "
                             "values=VALUE).to_csv(NEW), or MATLAB's unstack",
                             i + 1);
    }
    return true;
}
