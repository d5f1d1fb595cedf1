/* One line of a table in text: its fields, and the numbers and clock times in them. */
#pragma once

#include <stddef.h>

enum {
    MAX_FIELDS = 1024
};

/*
 * Cuts the line in place into trimmed, unquoted fields, and returns how many: at most MAX_FIELDS.
 * A separator of ' ' is any run of spaces and tabs.
 */
unsigned fields_split(char *line, char separator, char *fields[MAX_FIELDS]);

/* The same where spaces part `wanted` names, which may hold spaces too, as "Time (s)" does. */
unsigned fields_split_names(char *line, unsigned wanted, char *fields[MAX_FIELDS]);

/* The length of the first row in a text of many lines. A line break within quotes ends none. */
size_t fields_row_length(const char *text, char separator);

/* The separator that a line such as Excel's "sep=;" states, or 0. */
char line_stated_separator(const char *line);

/* Whether the line holds nothing but separators, or is a comment. */
bool line_is_blank(const char *line);
bool line_is_comment(const char *line);

enum field_kind {
    FIELD_EMPTY,
    FIELD_MISSING, /* NaN, N/A, inf, OVER and the like */
    FIELD_NUMBER,
    FIELD_CLOCK, /* s: a time with a unit, or since midnight, whatever the date before it */
    FIELD_TEXT,
};

struct field {
    enum field_kind kind;
    double value;      /* NaN unless it is a number or a clock time */
    char mark;         /* the decimal mark that it has, or 0 */
    bool ambiguous;    /* as in 1,234, where the mark could group thousands */
    bool whole;        /* digits alone */
    unsigned decimals; /* characters after the mark */
};

/* `decimal` settles what is ambiguous: the other mark groups thousands. With 0, neither does. */
struct field field_parse(const char *text, char decimal);

/* The same, but "30 kW" is a number too. `unit` becomes the end of `text`, or is empty. */
struct field field_parse_quantity(const char *text, char decimal, const char **unit);

/* The decimal marks that some fields show beyond doubt. Start from {}. */
struct decimal_marks {
    bool points, commas;
};
void marks_add(struct decimal_marks *marks, const struct field *field);
char marks_decimal(struct decimal_marks marks); /* 0 for neither or both */
