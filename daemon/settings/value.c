/* One value of the table, from text and back to it. */
#include "daemon/settings/setting_table.h"
#include "rt/base/text.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const char *const switch_words[] = {"off",  "on", "no", "yes", "false",
                                           "true", "0",  "1",  NULL};

static int find_word(const char *const *words, const char *text)
{
    for (int i = 0; words[i]; i++)
        if (!strcasecmp(words[i], text))
            return i;
    return -1;
}

void setting_describe(const struct setting *row, char *text, size_t size)
{
    static const char *const nouns[] = {
        [SETTING_NUMBER] = "a number",  [SETTING_COUNT] = "a whole number",
        [SETTING_SWITCH] = "on or off", [SETTING_CHOICE] = "",
        [SETTING_STRING] = "text",      [SETTING_LIST] = "numbers",
        [SETTING_RANGE] = "low,high"};
    snprintf(text, size, "%s",
             row->type == SETTING_CUSTOM ? row->syntax->accepted : nouns[row->type]);
    for (int i = 0; row->type == SETTING_CHOICE && row->choices[i]; i++)
        text_append(text, size, "%s%s",
                    i == 0                ? ""
                    : row->choices[i + 1] ? ", "
                                          : " or ",
                    row->choices[i]);
    if (row->low < row->high)
        text_append(text, size, " from %.10g to %.10g", row->low, row->high);
    if (row->unit)
        text_append(text, size, " (%s)", row->unit);
    if (row->has_auto)
        text_append(text, size, ", or auto");
}

static bool refuse(const struct setting *row, const char *value, const char *hint,
                   struct error *error)
{
    char accepted[256];
    setting_describe(row, accepted, sizeof accepted);
    if (!*value)
        return error_set_key(error, row->key, "%s has no value: it takes %s", row->key, accepted);
    return error_set_key(error, row->key, "%s cannot be '%s': it takes %s%s", row->key,
                         SHOWN(value), accepted, hint);
}

/* The row's own unit may follow the number. */
static bool parse_number(const struct setting *row, char *text, double *number)
{
    text = text_trim(text);
    bool typeset_minus = !strncmp(text, "\u2212", 3);
    char *start = text + (typeset_minus ? 3 : 0), *end;
    *number = strtod(start, &end) * (typeset_minus ? -1 : 1);
    if (end == start)
        return false;
    end = text_trim(end);
    bool degree_sign = row->unit && !strcmp(row->unit, "degrees") && !strcmp(end, "\u00b0");
    if (*end && !degree_sign && !(row->unit && !strcasecmp(end, row->unit)))
        return false;
    return *number >= row->low && *number <= row->high &&
           (row->type != SETTING_COUNT || *number == floor(*number));
}

/* Takes 1,2 and [1 2], and 1,5; 2,5 with its decimal commas. */
static bool parse_list(const struct setting *row, const char *value, struct setting_list *list,
                       struct error *error)
{
    char copy[2 * SETTING_TEXT];
    snprintf(copy, sizeof copy, "%s", value);
    char *rest = text_unbracket(copy);
    if (parse_number(row, rest, &list->values[0])) {
        list->count = 1;
        return true;
    }
    const char *separator = strchr(rest, ';') ? ";" : strchr(rest, ',') ? "," : " \t";
    for (char *item; (item = strsep(&rest, separator));) {
        if (!*item && (*separator == ' ' || !rest))
            continue;
        if (list->count == MAX_MICROPHONES)
            return error_set_key(error, row->key, "%s has more than the limit of %d values",
                                 row->key, MAX_MICROPHONES);
        char *comma = strchr(item, ',');
        if (comma)
            *comma = '.';
        if (!parse_number(row, item, &list->values[list->count++]))
            return refuse(row, value, "; separate them with commas", error);
    }
    return list->count > 0 || refuse(row, value, "", error);
}

static bool store_numbers(const struct setting *row, void *field, char *value, struct error *error)
{
    bool automatic = row->has_auto && !strcasecmp(value, "auto");
    if (row->type == SETTING_NUMBER || row->type == SETTING_COUNT) {
        double number = row->automatic;
        if (!automatic && !parse_number(row, value, &number))
            return refuse(row, value,
                          strchr(value, ',') ? "; write a decimal point, and no commas" : "",
                          error);
        if (row->type == SETTING_COUNT)
            *(unsigned *)field = (unsigned)number;
        else
            *(double *)field = number;
        return true;
    }

    struct setting_list list = {.values = {row->automatic, row->automatic}};
    if (!automatic && !parse_list(row, value, &list, error))
        return false;
    if (row->type == SETTING_LIST)
        *(struct setting_list *)field = list;
    else if (automatic || (list.count == 2 && list.values[0] <= list.values[1]))
        memcpy(field, list.values, 2 * sizeof(double));
    else
        return refuse(row, value, "; give two numbers, the lower first", error);
    return true;
}

static bool store_string(const struct setting *row, char *field, const char *value,
                         struct error *error)
{
    static const char *const keywords[] = {"auto", "off", "all", NULL};
    if (strlen(value) >= row->size)
        return error_set_key(error, row->key, "%s is longer than the limit of %zu bytes", row->key,
                             row->size - 1);
    for (const char *next = value; *next; next++)
        if ((unsigned char)*next < ' ' || *next == 0x7f)
            return error_set_key(error, row->key, "%s holds a control character: remove it",
                                 row->key);
    int keyword = find_word(keywords, value);
    strncpy(field, keyword < 0 ? value : keywords[keyword], row->size);
    return true;
}

bool setting_parse(const struct setting *row, struct settings *settings, const char *value,
                   struct error *error)
{
    void *field = (char *)settings + row->offset;
    if (row->type == SETTING_STRING)
        return store_string(row, field, value, error);

    char copy[2 * SETTING_TEXT];
    if (snprintf(copy, sizeof copy, "%s", value) >= (int)sizeof copy)
        return refuse(row, value, "", error);
    char *text = text_unquote(copy);
    if (row->type == SETTING_CUSTOM)
        return row->syntax->parse(text, field, error);
    if (row->type != SETTING_SWITCH && row->type != SETTING_CHOICE)
        return store_numbers(row, field, text, error);

    int index = find_word(row->type == SETTING_SWITCH ? switch_words : row->choices, text);
    if (index < 0)
        return refuse(row, text, "", error);
    if (row->type == SETTING_SWITCH)
        *(bool *)field = index % 2;
    else
        *(int *)field = index;
    return true;
}

/* With the fewest digits that read back to the same numbers. */
static void format_numbers(const struct setting *row, const double *numbers, unsigned count,
                           char *text, size_t size)
{
    bool automatic = row->has_auto;
    for (unsigned i = 0; i < count; i++)
        automatic &= row->type != SETTING_LIST &&
                     (numbers[i] == row->automatic || (isnan(numbers[i]) && isnan(row->automatic)));
    snprintf(text, size, "%s", automatic ? "auto" : "");
    for (unsigned i = 0; i < count && !automatic; i++) {
        char digits[32];
        for (int precision = 15; precision <= 17; precision++) {
            snprintf(digits, sizeof digits, "%.*g", precision, numbers[i]);
            if (strtod(digits, NULL) == numbers[i])
                break;
        }
        text_append(text, size, "%s%s", i ? "," : "", digits);
    }
}

void setting_format(const struct setting *row, const struct settings *settings, char *text,
                    size_t size)
{
    const void *field = (const char *)settings + row->offset;
    const struct setting_list *list = field;
    switch (row->type) {
    case SETTING_NUMBER:
    case SETTING_RANGE:
        format_numbers(row, field, row->type == SETTING_RANGE ? 2 : 1, text, size);
        break;
    case SETTING_COUNT:
        format_numbers(row, &(double){*(const unsigned *)field}, 1, text, size);
        break;
    case SETTING_LIST:
        format_numbers(row, list->values, list->count, text, size);
        break;
    case SETTING_SWITCH:
        snprintf(text, size, "%s", switch_words[*(const bool *)field]);
        break;
    case SETTING_CHOICE:
        snprintf(text, size, "%s", row->choices[*(const int *)field]);
        break;
    case SETTING_CUSTOM:
        row->syntax->format(field, text, size);
        break;
    case SETTING_STRING:
        snprintf(text, size, "%s", (const char *)field);
        break;
    }
}
