/* The settings as an INI file, in and out. */
#include "daemon/settings/calibration/calibration_file.h"
#include "daemon/settings/setting_table.h"
#include "rt/base/lines.h"
#include "rt/base/text.h"

#include <errno.h>
#include <ini.h>
#include <pthread.h>
#include <string.h>

enum {
    MAX_LINE_LENGTH = 8192,
    MAX_LINES = 100000
};

struct ini_reader {
    struct settings settings;
    bool (*wanted)(const char *key); /* NULL for a user's file */
    struct lines *lines;
    int line;
    bool failed, has_text;
    struct error error;
    struct error first_skipped; /* the first setting that could not be taken */
    int first_skipped_line;
};

/* inih's options are global. Indented lines are settings, and comments are cut after quotes. */
static void configure_inih(void)
{
    ini_allow_multiline = false;
    ini_allow_inline_comments = false;
    ini_stop_on_first_error = true;
    ini_max_line = 3 * MAX_LINE_LENGTH + 3;
}

static char *next_line(char *to, int size, void *context)
{
    struct ini_reader *reader = context;
    struct text_line line;
    reader->failed = !lines_next(reader->lines, &line, &reader->error);
    reader->line = (int)line.number;
    if (line.number > MAX_LINES)
        reader->failed = !error_set(&reader->error, "this is too long for a settings file");
    if (reader->failed || !line.text)
        return NULL;
    const char *text = text_trim(text_clean(to, size, line.text));
    reader->has_text |= *text != 0;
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

static bool take(struct ini_reader *reader, const char *key, char *value)
{
    int index = setting_find(key);
    if (index < 0)
        return setting_unknown(key, &reader->error);
    const struct setting *row = setting_at(index);
    if (reader->wanted && !reader->wanted(row->key))
        return true;
    int *line = &reader->settings.lines[index];
    if (*line > 0)
        return error_set_key(&reader->error, row->key,
                             "%s is already set on line %d: remove one of the two", row->key,
                             *line);
    if (!setting_parse(row, &reader->settings, value, &reader->error))
        return false;
    *line = reader->wanted ? ORIGIN_STORED : reader->line;
    return true;
}

static int take_pair(void *context, const char *section, const char *name, const char *value)
{
    struct ini_reader *reader = context;
    char heading[64], word[128], key[200], copy[3 * MAX_LINE_LENGTH + 1];
    snprintf(heading, sizeof heading, "%s", section);
    snprintf(word, sizeof word, "%s", name);
    snprintf(copy, sizeof copy, "%s", value);
    bool whole = !*section || setting_find(text_trim(word)) >= 0;
    snprintf(key, sizeof key, "%s%s%s", whole ? "" : text_trim(heading), whole ? "" : ".",
             text_trim(word));
    if (take(reader, key, bare_value(text_trim(copy))))
        return true;
    if (!*reader->first_skipped.text) {
        reader->first_skipped = reader->error;
        reader->first_skipped_line = reader->line;
    }
    reader->failed = !reader->wanted;
    return !reader->failed;
}

static bool parse(struct ini_reader *reader, FILE *file)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, configure_inih);
    reader->lines = lines_create(file, MAX_LINE_LENGTH);
    if (!reader->lines)
        return error_set(&reader->error, "out of memory");
    int bad_line = ini_parse_stream(next_line, reader, take_pair, reader);
    lines_destroy(reader->lines);
    if (bad_line && !reader->failed)
        return error_set(&reader->error,
                         "expected [section], key = value, or a comment that starts with #");
    return !reader->failed;
}

bool settings_read_stored(struct settings *settings, const char *path,
                          bool (*wanted)(const char *key), struct error *error)
{
    FILE *file = fopen(path, "re");
    if (!file)
        return error_set(error, "cannot open the settings file '%s': %s", SHOWN_PATH(path),
                         strerror(errno));
    struct ini_reader reader = {.settings = *settings, .wanted = wanted};
    for (int i = 0; i < MAX_SETTINGS; i++)
        if (reader.settings.lines[i] > 0)
            reader.settings.lines[i] = ORIGIN_STORED;
    bool parsed = parse(&reader, file);
    fclose(file);
    if (!parsed)
        return error_set_key(error, reader.error.key, "%s:%d: %s", SHOWN_PATH(path), reader.line,
                             reader.error.text);
    if (wanted && !reader.has_text)
        return error_set(
            error, "%s is empty: restore that file, or delete it and give them with -c or --set",
            SHOWN_PATH(path));
    if (*reader.first_skipped.text)
        error_set(error, "%s:%d: %s", SHOWN_PATH(path), reader.first_skipped_line,
                  reader.first_skipped.text);
    *settings = reader.settings;
    if (!strcmp(settings->input.calibration, STORED_CALIBRATION))
        snprintf(settings->input.calibration, sizeof settings->input.calibration, "%s", path);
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
    for (unsigned i = 0; (row = setting_at(i)); i++) {
        int section = (int)strcspn(row->key, ".");
        if (setting_opens_section(i))
            fprintf(out, "%s[%.*s]\n", i ? "\n" : "", section, row->key);
        char value[PATH_MAX];
        setting_format(row, settings, value, sizeof value);
        fprintf(out, "%s =", row->key + section + 1);
        print_value(value, out);
    }
}
