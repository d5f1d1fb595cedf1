#include "rt/table/cells.h"

#include "rt/base/array.h"
#include "rt/base/lines.h"
#include "rt/base/text.h"
#include "rt/table/fields.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum {
    LONGEST_LINE = 65536,      /* bytes */
    LONGEST_CELL = 4096,       /* bytes; the rest is cut off */
    MAX_CELL_BYTES = 64 << 20, /* of memory: about a million numbers */
    ALLOCATION = 32,           /* bytes that the smallest one takes */
};

void evidence_add(struct table_evidence *evidence, const struct table_request *request,
                  const char *text)
{
    static const size_t weights[] = {[KEY_NUMBER] = 1, [KEY_ALIKE] = 1, [KEY_NAME] = 1000};
    evidence->keys += request->key ? weights[request->key(request->context, text)] : 0;
    evidence->numbers += field_parse_quantity(text, 0, &(const char *){}).kind == FIELD_NUMBER;
}

bool evidence_exceeds(struct table_evidence first, struct table_evidence second)
{
    return first.keys != second.keys ? first.keys > second.keys : first.numbers > second.numbers;
}

static bool charge(struct cells *cells, size_t bytes, struct error *error)
{
    return (cells->bytes += bytes + ALLOCATION) <= MAX_CELL_BYTES ||
           error_set(error, "it has more than about a million cells: save the table alone");
}

bool cells_add_row(struct cells *cells, unsigned line, struct error *error)
{
    if (!array_make_room(&cells->rows, cells->count, sizeof *cells->rows))
        return error_set(error, "out of memory");
    cells->rows[cells->count++] = (struct cell_row){.line = line};
    return charge(cells, sizeof *cells->rows, error);
}

bool cells_set(struct cells *cells, unsigned column, struct cell cell, struct error *error)
{
    struct cell_row *row = &cells->rows[cells->count - 1];
    size_t added = column < row->count ? 0 : column + 1 - row->count;
    if (added > 0) {
        struct cell *larger = reallocarray(row->cells, column + 1, sizeof *larger);
        if (!larger)
            return error_set(error, "out of memory");
        memset(larger + row->count, 0, added * sizeof *larger);
        row->cells = larger;
        row->count = column + 1;
    }
    for (char *end = cell.text; (end = strpbrk(end, "\r\n"));)
        *end = ' ';
    char clean[LONGEST_CELL];
    cell.text = strdup(text_trim(text_clean(clean, sizeof clean, cell.text)));
    free(row->cells[column].text);
    row->cells[column] = cell;
    return cell.text ? charge(cells, added * sizeof cell + strlen(cell.text), error)
                     : error_set(error, "out of memory");
}

void cell_row_release(struct cell_row *row)
{
    for (unsigned column = 0; column < row->count; column++)
        free(row->cells[column].text);
    free(row->cells);
    *row = (struct cell_row){};
}

void cells_release(struct cells *cells)
{
    for (size_t row = 0; row < cells->count; row++)
        cell_row_release(&cells->rows[row]);
    free(cells->rows);
    *cells = (struct cells){};
}

const char *cell_text(const struct cell_row *row, unsigned column)
{
    return column < row->count && row->cells[column].text ? row->cells[column].text : "";
}

static bool copy_lines(struct lines *lines, FILE *out, struct error *error)
{
    struct text_line line;
    struct error cause;
    while (lines_next(lines, &line, &cause)) {
        if (!line.text)
            return true;
        fprintf(out, "%s\n", line.text);
    }
    return error_set(error, "line %" PRIu64 ": %s: save the table as CSV or .xlsx", line.number,
                     cause.text);
}

/* The text with one kind of line end, and none of the wide encodings. Free it, even on failure. */
static bool decode(void *bytes, size_t size, char **text, struct error *error)
{
    size_t length;
    FILE *in = fmemopen(bytes, size, "r"), *out = open_memstream(text, &length);
    struct lines *lines = in && out ? lines_create(in, LONGEST_LINE) : NULL;
    bool done = lines ? copy_lines(lines, out, error) : error_set(error, "out of memory");
    lines_destroy(lines);
    if (in)
        fclose(in);
    return out && (fclose(out) == 0 || error_set(error, "out of memory")) && done;
}

/* Empties every line that lacks the prefix, if one has it, and takes it off the others. */
static void keep_prefixed(char *text, const char *prefix)
{
    size_t length = strlen(prefix);
    bool any = false;
    for (const char *line = text; *line && !any; line = strchr(line, '\n') + 1)
        any = !strncmp(line, prefix, length);
    if (!any)
        return;
    char *to = text;
    for (const char *line = text, *end; (end = strchr(line, '\n')); line = end + 1) {
        const char *kept = strncmp(line, prefix, length) ? end : line + length;
        memmove(to, kept, end + 1 - kept);
        to += end + 1 - kept;
    }
    *to = '\0';
}

/* Walks through the rows of a text under one separator. */
struct row_cursor {
    const char *next;
    char separator;
    unsigned line, next_line;
    bool comment;
    char *row; /* a copy, without a comment's mark */
    char *fields[MAX_FIELDS];
};

static void rewind_rows(struct row_cursor *cursor, const char *text, char separator)
{
    cursor->next = text;
    cursor->separator = separator;
    cursor->next_line = 1;
}

static bool next_row(struct row_cursor *cursor)
{
    while (*cursor->next) {
        const char *text = cursor->next;
        size_t length = fields_row_length(text, cursor->separator);
        cursor->line = cursor->next_line;
        cursor->next += length + (text[length] != '\0');
        for (const char *next = text; next < cursor->next; next++)
            cursor->next_line += *next == '\n';
        /* In "#,file,phi" the mark is a column's name. */
        cursor->comment =
            line_is_comment(text) && (cursor->separator == ' ' || text[1] != cursor->separator);
        size_t mark = cursor->comment ? strspn(text, " \t#%!/") : 0;
        *(char *)mempcpy(cursor->row, text + mark, length - mark) = '\0';
        if (!line_is_blank(cursor->row) && !line_stated_separator(cursor->row))
            return true;
    }
    return false;
}

/* The one under which most cells are keys and numbers. `usual` is the best row's count of fields.
 */
static char find_separator(struct row_cursor *cursor, const char *text,
                           const struct table_request *request, unsigned *usual)
{
    const char stated[] = {line_stated_separator(text), '\0'};
    const char *separators = *stated ? stated : "\t;,| ";
    char best = *stated ? *stated : ',';
    struct table_evidence most = {};
    for (const char *separator = separators; *separator; separator++) {
        struct table_evidence evidence = {};
        unsigned fields = 0;
        size_t most_in_row = 0;
        for (rewind_rows(cursor, text, *separator); next_row(cursor);) {
            unsigned count = fields_split(cursor->row, *separator, cursor->fields);
            size_t before = evidence.keys + evidence.numbers;
            for (unsigned i = 0; i < count && count > 1 && !cursor->comment; i++)
                evidence_add(&evidence, request, cursor->fields[i]);
            if (evidence.keys + evidence.numbers - before > most_in_row) {
                most_in_row = evidence.keys + evidence.numbers - before;
                fields = count;
            }
        }
        /* Spaces also part the words and numbers of remarks, so they must do half as well again. */
        if (*separator == ' ')
            evidence = (struct table_evidence){(2 * evidence.keys + 1) / 3,
                                               (2 * evidence.numbers + 1) / 3};
        if (evidence_exceeds(evidence, most)) {
            most = evidence;
            best = *separator;
            *usual = fields;
        }
    }
    return best;
}

static bool has_number(const char *row)
{
    for (row += strspn(row, " \t"); *row; row += strspn(row, " \t")) {
        char word[64];
        size_t length = strcspn(row, " \t");
        snprintf(word, sizeof word, "%.*s", (int)length, row);
        if (field_parse(word, 0).mark || (field_parse(word, 0).whole && !row[length]))
            return true;
        row += length;
    }
    return false;
}

static bool add_rows(struct cells *cells, struct row_cursor *cursor, unsigned usual,
                     struct error *error)
{
    char **fields = cursor->fields;
    while (next_row(cursor)) {
        bool spaced_names =
            cells->separator == ' ' && !strchr(cursor->row, '"') && !has_number(cursor->row);
        unsigned count = spaced_names ? fields_split_names(text_trim(cursor->row), usual, fields)
                                      : fields_split(cursor->row, cells->separator, fields);
        if (!cells_add_row(cells, cursor->line, error))
            return false;
        cells->rows[cells->count - 1].comment = cursor->comment;
        for (unsigned i = count; i-- > 0;) {
            bool glued =
                cells->separator == ',' && i > 0 && strchr(fields[i - 1], '\0') + 1 == fields[i];
            if (!cells_set(cells, i, (struct cell){fields[i], .glued = glued}, error))
                return false;
        }
    }
    return true;
}

static bool split_text(struct cells *cells, char *text, const struct table_request *request,
                       struct error *error)
{
    if (request->prefix)
        keep_prefixed(text, request->prefix);
    struct row_cursor cursor = {.row = malloc(strlen(text) + 1)};
    if (!cursor.row)
        return error_set(error, "out of memory");
    unsigned usual = 0;
    cells->separator = find_separator(&cursor, text, request, &usual);
    rewind_rows(&cursor, text, cells->separator);
    bool done = add_rows(cells, &cursor, usual, error);
    free(cursor.row);
    return done;
}

bool cells_from_text(struct cells *cells, void *bytes, size_t size,
                     const struct table_request *request, struct error *error)
{
    char *text = NULL;
    bool done = decode(bytes, size, &text, error) && split_text(cells, text, request, error);
    free(text);
    return done;
}
