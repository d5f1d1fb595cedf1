#include "rt/table/fields.h"

#include "rt/base/text.h"
#include "rt/table/names.h"
#include "rt/table/number.h"

#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

static bool is_digit(char character)
{
    return character >= '0' && character <= '9';
}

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
    return plain ? field : text_trim(text_unquote(field));
}

/* Past the closing quote, if the field has one. */
static char *skip_quoted(char *field)
{
    char *next = field;
    while (*next == ' ')
        next++;
    if (*next != '"')
        return field;
    while ((next = strchr(next + 1, '"')) && next[1] == '"')
        next++;
    return next ? next : field;
}

unsigned fields_split(char *line, char separator, char *fields[MAX_FIELDS])
{
    unsigned count = 0;
    for (bool last = false; !last && count < MAX_FIELDS;) {
        if (separator == ' ' && !*(line += strspn(line, " \t")))
            break;
        char *end = skip_quoted(line);
        end = separator == ' ' ? end + strcspn(end, " \t") : strchrnul(end, separator);
        last = !*end;
        fields[count++] = bare(line, end);
        line = end + 1;
    }
    return count;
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
