#include "tools/commands/identify/run_names.h"

#include "rt/base/text.h"
#include "rt/table/fields.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    LONGEST_EXTENSION = 5,
    MOST_NUMBERS = 16, /* in a name, of which one may be the run's */
};

static const char DIGITS[] = "0123456789";

static size_t stem_length(const char *file, size_t length)
{
    const char *dot = memrchr(file, '.', length);
    if (!dot || dot == file || file + length - dot > 1 + LONGEST_EXTENSION ||
        !isalpha((unsigned char)dot[1]))
        return length;
    return strcmp(dot, ".gz") ? (size_t)(dot - file) : stem_length(file, dot - file);
}

static bool is_letter(char character)
{
    return isalpha((unsigned char)character) || (unsigned char)character >= 0x80;
}

/* Leading zeros count only in a fraction, as in phi0.05 or phi0p05. */
static void spell(struct run_name *name)
{
    char *to = name->spelt;
    const char *file = name->file, *end = file + name->stem;
    for (const char *next = file; next < end;) {
        const char *start = next;
        if (isdigit((unsigned char)*next)) {
            bool fraction =
                next - file > 1 && strchr(".,pP", next[-1]) && isdigit((unsigned char)next[-2]);
            next += strspn(next, DIGITS);
            while (!fraction && *start == '0' && start + 1 < next)
                start++;
        } else {
            while (next < end && is_letter(*next))
                next++;
        }
        if (next == start) {
            next++;
            continue;
        }
        while (start < next)
            *to++ = (char)tolower((unsigned char)*start++);
        *to++ = ' ';
    }
    *to = '\0';
}

static void take_apart(struct run_name *name, const char *text)
{
    char *path = text_clean(name->folder, PATH_SIZE, text);
    for (char *slash = path; (slash = strchr(slash, '\\'));)
        *slash = '/';
    while (!strncmp(path, "./", 2))
        memmove(path, path + 2, strlen(path + 1));
    for (size_t length = strlen(path); length > 1 && path[length - 1] == '/';)
        path[--length] = '\0';
    char *slash = strrchr(path, '/'), *file = slash ? slash + 1 : path;
    text_clean(name->file, FILE_NAME_SIZE, file);
    *file = '\0';
    name->stem = stem_length(name->file, strlen(name->file));
    name->number = NAN;
    name->bare = false;
    spell(name);
}

/* Counted from the name's end. NaN if it has fewer. */
static double number_at(const struct run_name *name, unsigned place)
{
    const char *spelt = name->spelt;
    for (size_t i = strlen(spelt); i-- > 0;)
        if (isdigit((unsigned char)spelt[i]) && (i == 0 || spelt[i - 1] == ' ') && place-- == 0)
            return strtod(spelt + i, NULL);
    return NAN;
}

static double number_after_run(const struct run_name *name)
{
    for (const char *word = name->spelt; *word; word = strchr(word, ' ') + 1)
        if (!strncmp(word, "run ", 4) && isdigit((unsigned char)word[4]))
            return strtod(word + 4, NULL);
    return NAN;
}

/* The last number that differs among the recordings, or else the last. */
static unsigned find_number_place(const struct run_names *runs)
{
    for (unsigned place = 0; place < MOST_NUMBERS; place++) {
        double first = NAN;
        for (unsigned i = 0; i < runs->count; i++) {
            double number = number_at(&runs->names[i], place);
            if (islessgreater(number, first))
                return place;
            first = isnan(first) ? number : first;
        }
    }
    return 0;
}

bool run_names_init(struct run_names *runs, char *const *paths, unsigned count)
{
    *runs = (struct run_names){count, calloc(count, sizeof *runs->names)};
    if (!runs->names)
        return false;
    for (unsigned i = 0; i < count; i++)
        take_apart(&runs->names[i], paths[i]);
    unsigned place = find_number_place(runs);
    for (struct run_name *name = runs->names; name < runs->names + count; name++) {
        double named = number_after_run(name);
        name->number = isnan(named) ? number_at(name, place) : named;
    }
    return true;
}

void run_name_of_cell(struct run_name *name, const char *text)
{
    take_apart(name, text);
    struct field field = field_parse(text + (*text == '#'), 0);
    name->bare = field.kind == FIELD_NUMBER && field.value == floor(field.value);
    name->number = name->bare ? field.value : NAN;
}

static bool is_absolute(const char *folder)
{
    return *folder == '/' || (*folder && folder[1] == ':');
}

/*
 * 2 or more if one folder ends in the other, and the higher the more they share. 1 if the cell's
 * is absolute, and may be another machine's. Otherwise 0.
 */
static unsigned folder_fit(const char *run, const char *cell)
{
    size_t ours = strlen(run), theirs = strlen(cell), common = ours < theirs ? ours : theirs;
    const char *start = ours < theirs ? cell + theirs - common : run + ours - common;
    bool whole = ours == theirs || common == 0 || start[-1] == '/';
    if (whole && !strcasecmp(run + ours - common, cell + theirs - common))
        return 2 + 2 * common + (common == theirs);
    return is_absolute(cell);
}

static bool same_file(const struct run_name *run, const struct run_name *cell,
                      int (*compare)(const char *, const char *, size_t))
{
    size_t length = strlen(cell->file);
    return length >= run->stem && !compare(run->file, cell->file, length) &&
           (!run->file[length] || run->file[length] == '.');
}

struct name_fit run_name_fit(const struct run_name *run, const struct run_name *cell)
{
    bool spelt = *cell->spelt && !strcmp(run->spelt, cell->spelt);
    enum name_match match = same_file(run, cell, strncmp)       ? MATCH_EXACT
                            : same_file(run, cell, strncasecmp) ? MATCH_CASE
                            : spelt                             ? MATCH_SPELLING
                            : cell->number == run->number       ? MATCH_NUMBER
                                                                : MATCH_NONE;
    unsigned folder = match && *cell->file ? folder_fit(run->folder, cell->folder) : 0;
    return folder ? (struct name_fit){match, 4 * PATH_SIZE * match + folder} : (struct name_fit){};
}

/* The same extension, or the same words around other numbers. */
static bool are_alike(const struct run_name *run, const struct run_name *cell)
{
    if (run->file[run->stem] && !strcasecmp(run->file + run->stem, cell->file + cell->stem))
        return true;
    const char *ours = run->spelt, *theirs = cell->spelt;
    for (;; ours++, theirs++) {
        if (isdigit((unsigned char)*ours) && isdigit((unsigned char)*theirs)) {
            ours += strspn(ours, DIGITS);
            theirs += strspn(theirs, DIGITS);
        }
        if (*ours != *theirs || !*ours)
            return *ours == *theirs && isalpha((unsigned char)*cell->spelt);
    }
}

enum key_strength run_names_strength(const void *context, const char *text)
{
    const struct run_names *runs = context;
    struct run_name cell;
    run_name_of_cell(&cell, text);
    enum key_strength strength = KEY_NONE;
    for (const struct run_name *run = runs->names; run < runs->names + runs->count; run++) {
        if (run_name_fit(run, &cell).match)
            return cell.bare ? KEY_NUMBER : KEY_NAME;
        strength = !strength && are_alike(run, &cell) ? KEY_ALIKE : strength;
    }
    return strength;
}
