/* Which rows of a sheet are its titles and its header, and whether the rest fit that header. */
#include "rt/base/text.h"
#include "rt/table/name_words.h"
#include "rt/table/sheet.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

enum {
    MAX_HEADER_ROWS = 3, /* a group, a name and a unit */
    NO_KEY = MAX_FIELDS,
};

struct header_search {
    struct sheet *sheet;
    const struct table_request *request;
    struct cell_row *rows;
    size_t count;

    unsigned key;            /* the column of keys, or NO_KEY */
    enum key_strength least; /* that a cell there needs to be one */
    bool used[MAX_FIELDS];   /* that column, and those of numbers */
    unsigned used_count;
    bool whole_parts[MAX_FIELDS]; /* of numbers with a bare decimal comma, perhaps */
    size_t top, bottom;           /* the header's rows */
};

static enum key_strength strength_of(const struct header_search *search, const char *text)
{
    return search->request->key ? search->request->key(search->request->context, text) : KEY_NONE;
}

static bool is_number(const char *text)
{
    return field_parse_quantity(text, 0, &(const char *){}).kind == FIELD_NUMBER;
}

/* Dashes make a rule under the header, or stand for no value. */
static bool is_filled(const char *text)
{
    return text[strspn(text, "-=_:+")] && field_parse(text, 0).kind != FIELD_MISSING;
}

static unsigned count_filled(const struct cell_row *row)
{
    unsigned count = 0;
    for (unsigned column = 0; column < row->count; column++)
        count += is_filled(cell_text(row, column));
    return count;
}

static unsigned count_numbers(const struct header_search *search, const struct cell_row *row)
{
    unsigned count = 0;
    for (unsigned column = 0; column < row->count; column++)
        count += search->used[column] && is_number(cell_text(row, column));
    return count;
}

static void find_key_column(struct header_search *search)
{
    struct table_evidence evidence[MAX_FIELDS] = {}, most = {};
    for (struct cell_row *row = search->rows; row < search->rows + search->count; row++)
        for (unsigned column = 0; column < row->count && !row->comment; column++)
            evidence_add(&evidence[column], search->request, cell_text(row, column));
    search->key = NO_KEY;
    for (unsigned column = 0; column < MAX_FIELDS; column++)
        if (evidence[column].keys > most.keys) {
            most = evidence[column];
            search->key = column;
        }
    search->least = KEY_NUMBER;
    for (struct cell_row *row = search->rows; row < search->rows + search->count; row++)
        if (strength_of(search, cell_text(row, search->key)) > KEY_NUMBER)
            search->least = KEY_ALIKE;
}

static bool has_key(const struct header_search *search, const struct cell_row *row)
{
    return strength_of(search, cell_text(row, search->key)) >= search->least;
}

static void find_used_columns(struct header_search *search)
{
    long lead[MAX_FIELDS] = {}; /* of numbers over words */
    for (struct cell_row *row = search->rows; row < search->rows + search->count; row++) {
        bool wanted = !row->comment && (search->key == NO_KEY || has_key(search, row)), any = false;
        for (unsigned column = 0; column < row->count && wanted; column++)
            any |= is_number(cell_text(row, column));
        for (unsigned column = 0; column < row->count && any; column++) {
            const char *text = cell_text(row, column);
            lead[column] += is_number(text) ? 2 : -is_filled(text);
        }
    }
    for (unsigned column = 0; column < MAX_FIELDS; column++)
        search->used_count += search->used[column] = lead[column] > 0 || column == search->key;
}

static bool is_data(const struct header_search *search, const struct cell_row *row)
{
    return !row->comment &&
           (search->key == NO_KEY ? 2 * count_numbers(search, row) > search->used_count
                                  : has_key(search, row));
}

/* Whether the row has words above most of the used columns. */
static bool gives_names(const struct header_search *search, const struct cell_row *row)
{
    unsigned named = 0;
    for (unsigned column = 0; column < row->count; column++) {
        const char *text = cell_text(row, column);
        named += search->used[column] && is_filled(text) && !is_number(text);
    }
    return 2 * named > search->used_count && !has_key(search, row);
}

static bool gives_units(const struct header_search *search, const struct cell_row *row)
{
    unsigned units = 0, others = 0;
    for (unsigned column = 0; column < row->count; column++) {
        const char *text = cell_text(row, column);
        if (search->used[column] && column != search->key && *text)
            ++*(name_is_unit(text) || (search->key != NO_KEY && strchr(text, '/')) ? &units
                                                                                   : &others);
    }
    return units > 0 && units >= others && !has_key(search, row) &&
           !name_has_word(cell_text(row, search->key), " file recording run ");
}

/* The nearest row of names above the first data. A comment is one only if no other is. */
static bool find_names(struct header_search *search, bool *any_data)
{
    const struct cell_row *plain = NULL, *comment = NULL;
    for (struct cell_row *row = search->rows; row < search->rows + search->count; row++) {
        bool data = is_data(search, row);
        *any_data |= data;
        if (data && (plain || comment)) {
            search->top = search->bottom = (plain ? plain : comment) - search->rows;
            return true;
        }
        if (!data && gives_names(search, row))
            *(row->comment ? &comment : &plain) = row;
    }
    return false;
}

static bool is_repeated(const struct header_search *search, const struct heading *heading)
{
    const struct heading *headings = search->sheet->headings;
    for (unsigned column = 0; column < search->sheet->columns; column++)
        if (search->used[column] && &headings[column] != heading &&
            !strcmp(headings[column].name, heading->name) &&
            !strcmp(headings[column].unit, heading->unit))
            return true;
    return false;
}

/* Puts a row's words before the names so far. A merged cell also heads the repeats to its right. */
static void join_row(struct header_search *search, const struct cell_row *row, bool spanning)
{
    struct sheet *sheet = search->sheet;
    bool repeated[MAX_FIELDS];
    for (unsigned column = 0; column < sheet->columns; column++)
        repeated[column] = spanning && is_repeated(search, &sheet->headings[column]);
    const char *left = "";
    for (unsigned column = 0; column < sheet->columns; column++) {
        struct heading *heading = &sheet->headings[column];
        const char *text = left =
            *cell_text(row, column) || !repeated[column] ? cell_text(row, column) : left;
        char joined[2 * NAME_SIZE] = "";
        text_append(joined, sizeof joined, "%.127s %s", text, heading->name);
        text_clean(heading->name, NAME_SIZE, text_trim(joined));
        if (!*heading->unit)
            name_take_unit(heading->unit, text, "");
    }
}

/* Whether the names so far leave a used column without one, or two with the same. */
static bool lacks_names(const struct header_search *search)
{
    for (unsigned column = 0; column < search->sheet->columns; column++) {
        const struct heading *heading = &search->sheet->headings[column];
        /* pandas leaves its index, the first column, without a name. */
        bool index = column == 0 && search->key != NO_KEY && search->key != 0;
        if (search->used[column] && ((!*heading->name && !index) || is_repeated(search, heading)))
            return true;
    }
    return false;
}

static bool continues_header(const struct header_search *search, const struct cell_row *row)
{
    const struct cell_row *names = &search->rows[search->top];
    bool gap = false, filled = false;
    for (unsigned column = 0; column < search->sheet->columns; column++) {
        gap |= search->used[column] && !*cell_text(names, column) && *cell_text(row, column);
        filled |= is_filled(cell_text(row, column));
    }
    return filled && row->comment == names->comment && count_numbers(search, row) == 0 &&
           !has_key(search, row) && (gap || gives_units(search, row));
}

static bool may_head(const struct header_search *search, size_t below)
{
    const struct cell_row *row = &search->rows[below - (below > 0)];
    return below > 0 && row->comment == search->rows[below].comment && !has_key(search, row) &&
           count_filled(row) > (*cell_text(row, 0) != '\0');
}

static void read_headings(struct header_search *search)
{
    while (search->bottom + 1 < search->count &&
           search->bottom + 1 < search->top + MAX_HEADER_ROWS &&
           continues_header(search, &search->rows[search->bottom + 1]))
        search->bottom++;
    size_t next = search->bottom + 1;
    const struct cell_row *last = &search->rows[search->bottom];
    if (may_head(search, search->bottom) && gives_units(search, last)) {
        for (unsigned column = 0; column < search->sheet->columns; column++)
            name_take_unit(search->sheet->headings[column].unit, cell_text(last, column),
                           cell_text(last, column));
        next--;
    }
    do {
        next--;
        join_row(search, &search->rows[next], next < search->bottom);
    } while (next > search->top || (search->bottom + 1 - next < MAX_HEADER_ROWS &&
                                    may_head(search, next) && lacks_names(search)));
    search->top = next;
}

static void keep_titles(const struct header_search *search)
{
    struct sheet *sheet = search->sheet;
    for (size_t row = search->top; row-- > 0;)
        for (unsigned column = 0; column < search->rows[row].count; column++)
            text_append(sheet->titles, sizeof sheet->titles, "%s\n",
                        cell_text(&search->rows[row], column));
}

/* 1 if the row repeats one of the header's, -1 if it has those names in other places, or else 0. */
static int compare_with_header(const struct header_search *search, const struct cell_row *row)
{
    if (count_numbers(search, row) > 0 || !gives_names(search, row))
        return 0;
    int result = 0;
    for (size_t index = search->top; index <= search->bottom; index++) {
        const struct cell_row *header = &search->rows[index];
        bool same = true, shared = false;
        for (unsigned column = 0; column < search->sheet->columns; column++) {
            const char *text = cell_text(row, column);
            same &= !search->used[column] || !strcasecmp(text, cell_text(header, column));
            for (unsigned other = 0; other < header->count && is_filled(text); other++)
                shared |= !strcasecmp(text, cell_text(header, other));
        }
        if (same)
            return 1;
        result = shared ? -1 : result;
    }
    return result;
}

/* Without quotes, only the header shows how many fields a row should have. */
static bool check_width(const struct header_search *search, const struct cell_row *row,
                        struct error *error)
{
    char separator = search->sheet->body.separator;
    unsigned wanted = 0, count = row->count;
    for (size_t index = search->top; index <= search->bottom; index++)
        wanted = search->rows[index].count > wanted ? search->rows[index].count : wanted;
    while (count > wanted && !*cell_text(row, count - 1))
        count--;
    bool shifted = false;
    for (unsigned column = count; column < wanted && separator == ' '; column++)
        shifted |= search->used[column];
    return !separator || (count <= wanted && !shifted) ||
           sheet_error(search->sheet, row, error, "the row has %u fields, and the header %u: %s",
                       count, wanted,
                       shifted ? "where spaces part the columns, write NaN in an empty cell"
                               : "write decimals with a point and no thousands separator, and "
                                 "quote text that holds the separator");
}

static bool is_digits(const char *text)
{
    return *text && !text[strspn(text, "0123456789")];
}

/* Whether a bare comma parts the cell from digits before it, as it would in 0,61 or 1,150. */
static bool may_be_one_number(const struct header_search *search, const struct cell_row *row,
                              unsigned column)
{
    const char *left = cell_text(row, column - 1), *right = cell_text(row, column);
    return row->cells[column].glued && column != search->key && column - 1 != search->key &&
           is_digits(left + (*left == '-')) && isdigit((unsigned char)*right) && is_number(right);
}

/* Whether the column holds only what stands before the commas of 0,61 and 0,64. */
static bool holds_whole_parts(const struct header_search *search, unsigned column)
{
    const struct heading *left = &search->sheet->headings[column], *right = left + 1;
    bool named = name_is_quantity(right->name) || name_is_control(right->name) || *right->unit;
    bool zeros = true, mixture = name_is_mixture(left->name);
    for (size_t row = search->bottom + 1; row < search->count && zeros; row++)
        zeros = !is_data(search, &search->rows[row]) ||
                !strcmp(cell_text(&search->rows[row], column), "0");
    return search->key != NO_KEY &&
           ((zeros && mixture) || ((zeros || mixture) && !named && !search->sheet->marks.points));
}

/* As in 1,05. Counts and dates are padded with zeros too. */
static bool has_padding(const struct heading *heading, const char *text)
{
    return text[0] == '0' && isdigit((unsigned char)text[1]) && !name_is_counter(heading->name) &&
           !name_has_word(heading->name, " id run test repeat day month date time hour min mic "
                                         "microphone channel ");
}

/*
 * A bare comma in a number moves the cells after it to the right. It goes unnoticed where the row
 * leaves out its last cells, so a pair of numbers is doubted if something else speaks for that:
 * their digits, a number under the remarks, or a row that is longer than the `shortest`.
 */
static bool check_commas(const struct header_search *search, const struct cell_row *row,
                         unsigned shortest, struct error *error)
{
    const struct heading *headings = search->sheet->headings;
    bool spilt = false, likely = false;
    unsigned pair = 0;
    for (unsigned column = 1; column < row->count && !spilt; column++) {
        const char *name = headings[column].name, *text = cell_text(row, column);
        if (may_be_one_number(search, row, column)) {
            spilt = search->whole_parts[column - 1] || has_padding(&headings[column], text);
            pair = pair && !spilt ? pair : column;
            likely |= !search->sheet->marks.points || strspn(text, "0123456789") == 3;
        }
        bool longer = likely && column >= shortest && column + 1 == row->count;
        spilt |= pair && is_number(text) && (!*name || name_is_remark(name) || longer);
        spilt |= longer && !*name;
    }
    return !spilt || sheet_error(search->sheet, row, error,
                                 "'%s,%s' could be one number in the column '%s', or two in "
                                 "neighbouring columns: write one number with a decimal point and "
                                 "no thousands separator, and two with a space after the comma",
                                 SHOWN(cell_text(row, pair - 1)), SHOWN(cell_text(row, pair)),
                                 SHOWN(headings[pair - 1].name));
}

static bool check_body(struct header_search *search, struct error *error)
{
    const struct cell_row *first = search->rows + search->bottom + 1,
                          *end = search->rows + search->count, *row, *other_header = NULL;
    unsigned shortest = MAX_FIELDS;
    for (row = first; row < end; row++) {
        if (!is_data(search, row))
            continue;
        if (row->count < shortest && count_numbers(search, row) > (search->least == KEY_NUMBER))
            shortest = row->count;
        for (unsigned column = 0; column < row->count; column++) {
            struct field field = field_parse_quantity(cell_text(row, column), 0, &(const char *){});
            if (!row->cells[column].exact)
                marks_add(&search->sheet->marks, &field);
        }
    }
    for (unsigned column = 0; column + 1 < search->sheet->columns; column++)
        search->whole_parts[column] = holds_whole_parts(search, column);
    for (row = first; row < end; row++) {
        if (!is_data(search, row)) {
            int likeness = row->comment ? 0 : compare_with_header(search, row);
            other_header = likeness < 0 ? row : likeness > 0 ? NULL : other_header;
        } else if (other_header) {
            return sheet_error(search->sheet, other_header, error,
                               "a second table begins, with other columns: join the two under one "
                               "header");
        } else if (!check_width(search, row, error) ||
                   !check_commas(search, row, shortest, error)) {
            return false;
        }
    }
    return true;
}

static void keep_body(struct header_search *search)
{
    for (size_t index = search->count; index-- > 0;) {
        struct cell_row *row = &search->rows[index];
        if (index <= search->bottom || row->comment || count_filled(row) == 0 ||
            compare_with_header(search, row) > 0)
            cell_row_release(row);
    }
    size_t kept = 0;
    for (size_t index = 0; index < search->count; index++)
        if (search->rows[index].count > 0)
            search->rows[kept++] = search->rows[index];
    search->sheet->body.count = kept;
}

static bool has_keys_in_a_row(const struct header_search *search)
{
    for (const struct cell_row *row = search->rows; row < search->rows + search->count; row++) {
        unsigned keys = 0;
        for (unsigned column = 0; column < row->count; column++)
            keys += strength_of(search, cell_text(row, column)) == KEY_NAME;
        if (keys > 1)
            return true;
    }
    return false;
}

static bool refuse_headless(const struct header_search *search, bool any_data, struct error *error)
{
    const char *cause = !any_data                   ? "has no rows of numbers under a header"
                        : has_keys_in_a_row(search) ? "lies on its side: transpose it, to a header"
                                                    : "needs a header that names its columns,";
    return sheet_error(search->sheet, NULL, error, "the table %s such as %s", cause,
                       search->request->example);
}

bool sheet_take_header(struct sheet *sheet, const struct table_request *request,
                       struct error *error)
{
    struct header_search search = {sheet, request, sheet->body.rows, .count = sheet->body.count};
    bool any_data = false;
    if (search.count > 0) {
        find_key_column(&search);
        find_used_columns(&search);
    }
    if (search.count == 0 || !find_names(&search, &any_data))
        return refuse_headless(&search, any_data, error);
    for (size_t row = 0; row < search.count; row++)
        if (search.rows[row].count > sheet->columns)
            sheet->columns = search.rows[row].count;
    if (!(sheet->headings = calloc(MAX_FIELDS, sizeof *sheet->headings)))
        return error_set(error, "out of memory");
    read_headings(&search);
    keep_titles(&search);
    if (!check_body(&search, error))
        return false;
    keep_body(&search);
    return true;
}
