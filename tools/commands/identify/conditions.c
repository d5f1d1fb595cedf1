#include "tools/commands/identify/conditions.h"

#include "rt/base/lines.h"
#include "rt/base/text.h"
#include "rt/table/fields.h"

#include <errno.h>
#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    LONGEST_LINE = 1 << 16
};

struct table_layout {
    char separator;
    unsigned file_column;
};

static char *clean_copy(const char *text)
{
    char clean[PATH_MAX];
    return strdup(text_clean(clean, sizeof clean, text));
}

static unsigned find_file_column(char *const *fields, unsigned count)
{
    static const char *const names[] = {"file",      "filename",  "file name",
                                        "file_name", "recording", "path"};
    for (unsigned column = 0; column < count; column++)
        for (size_t name = 0; name < sizeof names / sizeof *names; name++)
            if (!strcasecmp(fields[column], names[name]))
                return column;
    return 0;
}

static bool read_header(struct condition_table *table, struct table_layout *layout, char *line,
                        struct error *error)
{
    char *fields[MAX_FIELDS];
    const char *separator = strpbrk(line, "\t;");
    layout->separator = separator ? *separator : strchr(line, ',') ? ',' : ' ';
    unsigned count = fields_split(line, layout->separator, fields);
    while (count > 0 && !*fields[count - 1])
        count--;
    if (count < 2 || count > MAX_TABLE_COLUMNS + 1)
        return error_set(error,
                         "the header must name the files' column and 1 to %d conditions, as in "
                         "file,phi",
                         MAX_TABLE_COLUMNS);
    layout->file_column = find_file_column(fields, count);
    for (unsigned column = 0; column < count; column++) {
        if (column == layout->file_column)
            continue;
        if (field_parse(fields[column], '.').kind == FIELD_NUMBER)
            return error_set(error,
                             "the table needs a header that names its columns, as in file,phi");
        if (!(table->names[table->columns++] =
                  clean_copy(*fields[column] ? fields[column] : "unnamed")))
            return error_set(error, "out of memory");
    }
    return true;
}

static bool read_row(struct condition_table *table, const struct table_layout *layout, char *line,
                     struct error *error)
{
    char *fields[MAX_FIELDS];
    unsigned count = fields_split(line, layout->separator, fields);
    while (count > table->columns + 1 && !*fields[count - 1])
        count--;
    if (count > table->columns + 1 || count <= layout->file_column)
        return error_set(error,
                         "the row has %u fields, and the header %u: write decimals with a "
                         "point, and quote text that holds the separator",
                         count, table->columns + 1);
    struct operating_point *rows = reallocarray(table->rows, table->count + 1, sizeof *rows);
    if (!rows)
        return error_set(error, "out of memory");
    table->rows = rows;
    struct operating_point *row = &rows[table->count++];
    const char *file = fields[layout->file_column];
    *row = (struct operating_point){.file = strdup(strncmp(file, "./", 2) ? file : file + 2)};
    bool copied = row->file;
    for (unsigned column = 0; column < table->columns; column++) {
        unsigned field = column + (column >= layout->file_column);
        const char *text = field < count ? fields[field] : "";
        struct field number = field_parse(text, 0);
        row->values[column] = number.kind == FIELD_NUMBER ? number.value : NAN;
        copied &= (row->texts[column] = clean_copy(text)) != NULL;
    }
    if (!copied)
        return error_set(error, "out of memory");
    for (const struct operating_point *other = rows; *row->file && other < row; other++)
        if (!strcmp(other->file, row->file))
            return error_set(error, "'%s' has a row already: keep one", SHOWN(row->file));
    return true;
}

bool conditions_read(struct condition_table *table, const char *path, struct error *error)
{
    FILE *file = fopen(path, "re");
    if (!file)
        return error_set(error, "cannot read %s: %s", SHOWN_PATH(path), strerror(errno));
    struct lines *lines = lines_create(file, LONGEST_LINE);
    struct table_layout layout = {0};
    struct text_line line = {0};
    struct error cause;
    bool done = lines || error_set(&cause, "out of memory");
    while (done && (done = lines_next(lines, &line, &cause)) && line.text)
        if (!line_is_blank(line.text) && !line_is_comment(line.text))
            done = table->columns ? read_row(table, &layout, line.text, &cause)
                                  : read_header(table, &layout, line.text, &cause);
    lines_destroy(lines);
    fclose(file);
    if (!done)
        return error_set(error, "%s:%llu: %s", SHOWN_PATH(path), (unsigned long long)line.number,
                         cause.text);
    return table->count > 0 ||
           error_set(error,
                     "%s has no rows: write a header such as file,phi and a row for each recording",
                     SHOWN_PATH(path));
}

void conditions_release(struct condition_table *table)
{
    for (struct operating_point *row = table->rows; row && row < table->rows + table->count;
         row++) {
        free(row->file);
        for (unsigned column = 0; column < table->columns; column++)
            free(row->texts[column]);
    }
    for (unsigned column = 0; column < table->columns; column++)
        free(table->names[column]);
    free(table->rows);
}

/* How many characters at the ends are the same, if they make whole names of files and folders. */
static size_t common_end(const char *path, size_t length, const char *name)
{
    size_t own = strlen(name), common = own < length ? own : length;
    const char *longer = own < length ? path + length : name + own;
    bool whole = own == length || longer[-1 - (ptrdiff_t)common] == '/' ||
                 longer[-1 - (ptrdiff_t)common] == '\\';
    return whole && !memcmp(path + length - common, name + own - common, common) ? common : 0;
}

const struct operating_point *conditions_of(const struct condition_table *table, const char *path)
{
    path += strncmp(path, "./", 2) ? 0 : 2;
    const char *dot = strrchr(basename(path), '.');
    const struct operating_point *best = NULL;
    size_t longest = 0;
    for (unsigned index = 0; index < table->count; index++) {
        const char *name = table->rows[index].file;
        size_t common = common_end(path, strlen(path), name);
        if (common == 0 && dot)
            common = common_end(path, (size_t)(dot - path), name);
        if (common > longest || (common > 0 && common == longest && strlen(name) == common)) {
            best = &table->rows[index];
            longest = common;
        }
    }
    return best;
}
