#include "rt/table/fields.h"

#include "rt/base/text.h"
#include "rt/table/name_words.h"
#include "rt/table/number_scan.h"

#include <ctype.h>
#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

static size_t count_digits(const char *text)
{
    size_t count = 0;
    while (is_digit(text[count]))
        count++;
    return count;
}

/* Most fields are bare numbers, which need no closer look. */
static char *bare(char *field, char *end)
{
    *end = '\0';
    bool plain = end > field && is_digit(end[-1]) && (is_digit(*field) || *field == '-');
    if (plain)
        return field;
    char *whole = text_trim(field), *inside = text_unquote(whole), *to = inside;
    /* Within quotes, a doubled quote stands for itself. */
    for (const char *from = inside; *from; from++) {
        from += inside > whole && *whole == '"' && from[0] == '"' && from[1] == '"';
        *to++ = *from;
    }
    *to = '\0';
    return text_trim(inside);
}

/* Up to the closing quote, or 0 if the field has none. */
static size_t quoted_length(const char *field)
{
    const char *next = field;
    while (*next == ' ')
        next++;
    if (*next != '"')
        return 0;
    while ((next = strchr(next + 1, '"')) && next[1] == '"')
        next++;
    return next ? next - field : 0;
}

unsigned fields_split(char *line, char separator, char *fields[MAX_FIELDS])
{
    unsigned count = 0;
    for (bool last = false; !last && count < MAX_FIELDS;) {
        if (separator == ' ' && !*(line += strspn(line, " \t")))
            break;
        char *end = line + quoted_length(line);
        end = separator == ' ' ? end + strcspn(end, " \t") : strchrnul(end, separator);
        last = !*end;
        fields[count++] = bare(line, end);
        line = end + 1;
    }
    return count;
}

unsigned fields_split_names(char *line, unsigned wanted, char *fields[MAX_FIELDS])
{
    static const char *const gaps[] = {"\t", "  ", ",", ";", " "};
    for (size_t gap = 0; gap < sizeof gaps / sizeof *gaps; gap++) {
        char *ends[MAX_FIELDS];
        unsigned count = 0;
        for (char *next = line; *next && count < MAX_FIELDS; next += strspn(next, " \t,;")) {
            bool unit = count > 0 && *line != *next && (*next == '(' || *next == '[');
            count -= unit;
            fields[count] = unit ? fields[count] : next;
            char *end = strstr(next, gaps[gap]);
            next = ends[count++] = end ? end : next + strlen(next);
        }
        if (count != wanted)
            continue;
        for (unsigned i = 0; i < count; i++) {
            *ends[i] = '\0';
            fields[i] = text_unquote(fields[i]);
        }
        return count;
    }
    return fields_split(line, ' ', fields);
}

size_t fields_row_length(const char *text, char separator)
{
    const char ends[] = {'\n', separator, separator == ' ' ? '\t' : '\0', '\0'};
    for (const char *field = text;; field++) {
        const char *closing = field + quoted_length(field);
        /* A lone quote is a ditto mark, or was never closed. */
        bool encloses = closing > field && strchr(ends, closing[1 + strspn(closing + 1, " ")]) &&
                        (separator == ' ' || strchr(field, '"')[1] != separator);
        if (encloses || !memchr(field, '\n', closing - field))
            field = closing;
        field += strcspn(field, ends);
        if (!*field || *field == '\n')
            return field - text;
    }
}

char line_stated_separator(const char *line)
{
    line += *line == '"';
    return !strncasecmp(line, "sep=", 4) && line[4] && strchr("\t;,| ", line[4]) ? line[4] : '\0';
}

bool line_is_blank(const char *line)
{
    return !is_digit(*line) && !line[strspn(line, " \t\f,;|\"\xc2\xa0")];
}

/* Such as #N/A and #DIV/0!. */
static bool is_spreadsheet_error(const char *text)
{
    size_t length = *text == '#' ? 1 + strspn(text + 1, "ABCDEFGHIJKLMNOPQRSTUVWXYZ/0") : 0;
    return length > 3 && (text[length] == '!' || text[length] == '?' || !strncmp(text, "#N/A", 4));
}

bool line_is_comment(const char *line)
{
    line += strspn(line, " \t");
    return (*line == '#' && !is_spreadsheet_error(line)) || *line == '%' || *line == '!' ||
           !strncmp(line, "//", 2);
}

/* The length of a space or an apostrophe that groups thousands at `text`, or 0. */
static size_t grouping_at(const char *text)
{
    static const char *const marks[] = {" ", "'", "\xa0", "\u00a0", "\u2009", "\u202f", "\u2019"};
    for (size_t i = 0; *text && i < sizeof marks / sizeof *marks; i++) {
        size_t length = strlen(marks[i]);
        if (!strncmp(text, marks[i], length) && count_digits(text + length) == 3)
            return length;
    }
    return 0;
}

/* Copies the digits before the decimal mark, and returns what follows them. */
static const char *take_whole(const char *text, char decimal, char **digits, struct field *field)
{
    size_t count = count_digits(text);
    bool groupable = count >= 1 && count <= 3 && *text != '0';
    for (char grouping = 0;; count = 3) {
        *digits = mempcpy(*digits, text, count);
        text += count;
        size_t mark = groupable ? grouping_at(text) : 0;
        if (groupable && (*text == '.' || *text == ',') && count_digits(text + 1) == 3) {
            char after = text[4];
            field->ambiguous = !grouping && !after;
            mark = grouping
                       ? *text == grouping
                       : after == '.' || after == ',' || (!after && decimal && *text != decimal);
        }
        if (!mark)
            return text;
        grouping = *text;
        text += mark;
    }
}

static bool parse_number(const char *text, char decimal, struct field *field)
{
    char digits[LONGEST_NUMBER + 8], *end = digits;
    if (strnlen(text, LONGEST_NUMBER) == LONGEST_NUMBER)
        return false;
    size_t sign = *text == '-' || *text == '+'                     ? 1
                  : *text == '\xe2' && !strncmp(text, "\u2212", 3) ? 3
                                                                   : 0;
    bool negative = sign && *text != '+';
    text = take_whole(text + sign, decimal, &end, field);
    field->whole = !*text;

    if (*text == '.' || *text == ',') {
        field->mark = *text;
        field->decimals = strlen(text + 1);
    }
    memcpy(end, text, strlen(text) + 1);
    const char *after = *digits == '-' || *digits == '+'
                            ? NULL
                            : number_scan(digits, field->mark == ',' ? ',' : '.', &field->value);
    field->value *= negative ? -1 : 1;
    return after && !*after;
}

/* "0.25 sec" and "250us", as MATLAB writes the times of a timetable. */
static bool parse_duration(const char *text, struct field *field)
{
    const char *unit = number_scan(text, strchr(text, ',') ? ',' : '.', &field->value);
    if (unit && !strncmp(unit, "\u00a0", 2))
        unit += 2;
    double seconds = unit && !strpbrk(unit, ",;|\t") ? unit_seconds(unit) : 0;
    field->value *= seconds;
    return seconds > 0;
}

/* 14:07:31.250, 07:31.250, 2:07:31,250 PM and 2026-03-02T14:07:31.250+01:00. */
static bool parse_clock(const char *text, struct field *field)
{
    const char *colon = strchr(text, ':'), *start = colon;
    while (start && start > text && is_digit(start[-1]))
        start--;
    if (start == colon || colon - start > 4 ||
        (start > text && (!is_digit(*text) || !strchr(" T_", start[-1]))))
        return false;
    double first = strtod(start, NULL), seconds = first;
    int parts = 1;
    for (text = colon; *text == ':' && parts < 3 && count_digits(text + 1) == 2; text += 3, parts++)
        seconds = 60 * seconds + 10 * (text[1] - '0') + (text[2] - '0');
    if (*text == '.' || *text == ',' || (*text == ':' && parts == 3)) {
        double fraction = 0, unit = 1;
        for (text++; is_digit(*text) && field->decimals < 60; text++, field->decimals++) {
            fraction = 10 * fraction + (*text - '0');
            unit *= 10;
        }
        seconds += fraction / unit;
    }
    text += *text == ' ';
    bool afternoon = !strcasecmp(text, "pm"), morning = !strcasecmp(text, "am");
    if (afternoon || morning)
        seconds += 12 * 3600 * (afternoon - (first == 12));
    else if (*text && text[strspn(text, "ZUTCGM+-0123456789:")])
        return false;
    field->value = seconds;
    return parts > 1;
}

static bool is_missing(const char *text)
{
    static const char *const words[] = {
        "nan",      "na",        "n/a",        "null",     "none",   "inf",  "infinity",
        "\u221e",   "nan(ind)",  "1.#qnan",    "1.#ind",   "1.#inf", "over", "ovld",
        "overload", "overrange", "over range", "overflow", "ol"};
    text += *text == '-' || *text == '+';
    for (size_t i = 0; i < sizeof words / sizeof *words; i++)
        if (!strcasecmp(text, words[i]))
            return true;
    /* Fortran and some loggers fill a field with one sign when the number does not fit. */
    size_t signs = strspn(text, "*+");
    return is_spreadsheet_error(text) || (signs > 2 && !text[signs]);
}

struct field field_parse(const char *text, char decimal)
{
    struct field field = {.kind = FIELD_NUMBER};
    if (parse_number(text, decimal, &field))
        return field;
    field = (struct field){.kind = FIELD_CLOCK};
    if (parse_clock(text, &field) || parse_duration(text, &field))
        return field;
    return (struct field){.kind = !*text             ? FIELD_EMPTY
                                  : is_missing(text) ? FIELD_MISSING
                                                     : FIELD_TEXT,
                          .value = NAN};
}

/* "14 Mar 2026" is a date, and not 14 of some unit. */
static bool begins_month(const char *text)
{
    return word_among(
        words_of(text).word[0],
        " jan feb mar apr may jun jul aug sep sept oct nov dec january february march "
        "april june july august september october november december mai okt dez ");
}

static bool begins_unit(const char *text)
{
    text += !strncmp(text, "1/", 2) ? 2 : *text == '/';
    return isalpha((unsigned char)*text) || *text == '%' || (unsigned char)*text >= 0x80;
}

struct field field_parse_quantity(const char *text, char decimal, const char **unit)
{
    enum {
        LONGEST_UNIT = 12 /* bytes; more is a remark */
    };
    struct field whole = field_parse(text, decimal);
    *unit = "";
    size_t length = strspn(text, "0123456789.,eE+-' \u00a0\u2009\u202f\u2212"),
           total = strlen(text);
    if (whole.kind == FIELD_NUMBER || length >= LONGEST_NUMBER)
        return whole;
    for (; length > 0 && total - length <= LONGEST_UNIT; length--) {
        char number[LONGEST_NUMBER];
        *(char *)mempcpy(number, text, length) = '\0';
        struct field field = field_parse(number, decimal);
        if (field.kind != FIELD_NUMBER)
            continue;
        const char *rest = text + length + strspn(text + length, " ");
        rest += !strncmp(rest, "\u202f", 3) || !strncmp(rest, "\u2009", 3) ? 3 : 0;
        if (!begins_unit(rest) || begins_month(rest))
            break;
        *unit = rest;
        return field;
    }
    return whole;
}

void marks_add(struct decimal_marks *marks, const struct field *field)
{
    marks->points |= field->mark == '.' && !field->ambiguous;
    marks->commas |= field->mark == ',' && !field->ambiguous;
}

char marks_decimal(struct decimal_marks marks)
{
    return marks.points == marks.commas ? '\0' : marks.points ? '.' : ',';
}
