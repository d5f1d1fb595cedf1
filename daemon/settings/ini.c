/* The settings as an INI file, in and out. */
#include "daemon/settings/lines.h"
#include "daemon/settings/table.h"
#include "rt/base/text.h"

#include <errno.h>
#include <ini.h>
#include <pthread.h>
#include <string.h>

enum {
    LONGEST_LINE = 8192,
    MOST_LINES = 100000
};

struct reading {
    struct settings settings;
    bool (*wanted)(const char *key); /* NULL for a user's file */
    struct lines *lines;
    int line;
    bool failed;
    struct error error;
    struct error flaw; /* the first setting that could not be taken */
    int flawed_line;
};

/* inih's options are global. Indented lines are settings, and comments are cut after quotes. */
static void configure_inih(void)
{
    ini_allow_multiline = false;
    ini_allow_inline_comments = false;
    ini_stop_on_first_error = true;
    ini_max_line = 3 * LONGEST_LINE + 3;
}

static char *next_line(char *to, int size, void *context)
{
    struct reading *reading = context;
    struct line line;
    reading->failed = !lines_next(reading->lines, &line, &reading->error);
    reading->line = (int)line.number;
    if (line.number > MOST_LINES)
        reading->failed = !error_set(&reading->error, "this is too long for a settings file");
    if (reading->failed || !line.text)
        return NULL;
    const char *text = text_trim(text_clean(to, size, line.text));
    return memmove(to, text, strlen(text) + 1);
}

/* Cuts a comment from the end of a value, and then the quotes from around it. */
static char *bare_value(char *value)
{
    char *next = value;
    if (*value == '"' || *value == '\'') {
        /* Within quotes, a doubled quote stands for itself. */
        char quote = *value, *to = value;
        for (next++; *next && (*next != quote || next[1] == quote); next++)
            next += *next == quote;
        char after = *next ? next[1 + strspn(next + 1, " ")] : '?';
        if (!after || after == ';' || after == '#') {
            for (const char *from = value + 1; from < next; from += 1 + (*from == quote))
                *to++ = *from;
            *to = '\0';
            return value;
        }
    }
    for (next = value; *next; next++)
        if ((*next == ';' || *next == '#') && (next == value || next[-1] == ' ')) {
            *next = '\0';
            break;
        }
    return text_unquote(value);
}

static bool take(struct reading *reading, const char *key, char *value)
{
    int index = setting_find(key);
    if (index < 0)
        return setting_unknown(key, &reading->error);
    const struct setting *row = setting_at(index);
    if (reading->wanted && !reading->wanted(row->key))
        return true;
    int *line = &reading->settings.lines[index];
    if (*line > 0)
        return error_set_key(&reading->error, row->key,
                             "%s is already set on line %d: remove one of the two", row->key,
                             *line);
    if (!setting_parse(row, &reading->settings, value, &reading->error))
        return false;
    *line = reading->wanted ? ORIGIN_STORED : reading->line;
    return true;
}

static int take_pair(void *context, const char *section, const char *name, const char *value)
{
    struct reading *reading = context;
    char heading[64], word[128], key[200], copy[3 * LONGEST_LINE + 1];
    snprintf(heading, sizeof heading, "%s", section);
    snprintf(word, sizeof word, "%s", name);
    snprintf(copy, sizeof copy, "%s", value);
    bool whole = !*section || setting_find(text_trim(word)) >= 0;
    snprintf(key, sizeof key, "%s%s%s", whole ? "" : text_trim(heading), whole ? "" : ".",
             text_trim(word));
    if (take(reading, key, bare_value(text_trim(copy))))
        return true;
    if (!*reading->flaw.text) {
        reading->flaw = reading->error;
        reading->flawed_line = reading->line;
    }
    reading->failed = !reading->wanted;
    return !reading->failed;
}

static bool parse(struct reading *reading, FILE *file)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, configure_inih);
    reading->lines = lines_create(file, LONGEST_LINE);
    if (!reading->lines)
        return error_set(&reading->error, "out of memory");
    int bad_line = ini_parse_stream(next_line, reading, take_pair, reading);
    lines_destroy(reading->lines);
    if (bad_line && !reading->failed)
        return error_set(&reading->error,
                         "expected [section], key = value, or a comment that starts with #");
    return !reading->failed;
}

bool settings_read_stored(struct settings *settings, const char *path,
                          bool (*wanted)(const char *key), struct error *error)
{
    FILE *file = fopen(path, "re");
    if (!file)
        return error_set(error, "cannot open the settings file '%s': %s", SHOWN_PATH(path),
                         strerror(errno));
    struct reading reading = {.settings = *settings, .wanted = wanted};
    for (int i = 0; i < MAX_SETTINGS; i++)
        if (reading.settings.lines[i] > 0)
            reading.settings.lines[i] = ORIGIN_STORED;
    bool parsed = parse(&reading, file);
    fclose(file);
    if (!parsed)
        return error_set_key(error, reading.error.key, "%s:%d: %s", SHOWN_PATH(path), reading.line,
                             reading.error.text);
    if (*reading.flaw.text)
        error_set(error, "%s:%d: %s", SHOWN_PATH(path), reading.flawed_line, reading.flaw.text);
    *settings = reading.settings;
    snprintf(settings->file, sizeof settings->file, "%s", path);
    return true;
}

bool settings_read_file(struct settings *settings, const char *path, struct error *error)
{
    return settings_read_stored(settings, path, NULL, error);
}

static void print_value(const char *value, FILE *out)
{
    char copy[PATH_MAX];
    snprintf(copy, sizeof copy, "%s", value);
    if (!strcmp(bare_value(text_trim(copy)), value)) {
        fprintf(out, "%s%s\n", *value ? " " : "", value);
        return;
    }
    fputs(" \"", out);
    for (; *value; value++)
        fprintf(out, "%c%s", *value, *value == '"' ? "\"" : "");
    fputs("\"\n", out);
}

void settings_print(const struct settings *settings, FILE *out)
{
    const struct setting *row;
    for (unsigned i = 0; (row = setting_in_order(i)); i++) {
        int section = (int)strcspn(row->key, ".");
        if (setting_opens_section(i))
            fprintf(out, "%s[%.*s]\n", i ? "\n" : "", section, row->key);
        char value[PATH_MAX];
        setting_format(row, settings, value, sizeof value);
        fprintf(out, "%s =", row->key + section + 1);
        print_value(value, out);
    }
}
