/* Which files in a folder make the recording, and in which order. */
#include "rt/base/text.h"
#include "rt/table/number_scan.h"
#include "tools/formats/folder/folder.h"
#include "tools/formats/folder/members.h"

#include <ctype.h>
#include <dirent.h>
#include <errno.h>
#include <fnmatch.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

static bool has_mode(const char *folder, const char *name, mode_t mode)
{
    char path[PATH_MAX];
    struct stat status;
    return snprintf(path, sizeof path, "%s/%s", folder, name) < PATH_MAX &&
           stat(path, &status) == 0 && (status.st_mode & S_IFMT) == mode;
}

bool is_folder(const char *path)
{
    return *path && has_mode(path, "", S_IFDIR);
}

/* Settings, logs, notes, pictures and indexes are never samples. */
static int may_hold_samples(const struct dirent *entry)
{
    static const char *const patterns[] = {
        ".*",   "*~",     "*.ini", "*.json", "*.jsonl", "*.part", "*.tdms_index", "*.truth.*",
        "*.md", "*.html", "*.pdf", "*.png",  "*.jpg",   "*.log",  "readme*",      "thumbs.db"};
    for (size_t i = 0; i < sizeof patterns / sizeof *patterns; i++)
        if (fnmatch(patterns[i], entry->d_name, FNM_CASEFOLD) == 0)
            return false;
    return true;
}

/* Files are of one kind if their extensions agree. That of x.001 is a number, and none. */
static const char *kind_of(const char *name)
{
    const char *dot = strrchr(name, '.');
    if (!fnmatch("snapshot-*.wav", name, 0))
        return "snapshot";
    return dot && dot[1 + strspn(dot + 1, "0123456789")] ? dot : "";
}

static int by_time(const void *first, const void *second)
{
    double times[2];
    for (int i = 0; i < 2; i++)
        number_scan(*(char *const *)(i ? second : first), '.', &times[i]);
    return (times[0] > times[1]) - (times[0] < times[1]);
}

/* Numbers go by their value, with or without leading zeros. The extension comes last of all. */
static int by_name(const void *first, const void *second)
{
    const char *a = *(char *const *)first, *b = *(char *const *)second;
    while (*a || *b) {
        if (isdigit((unsigned char)*a) && isdigit((unsigned char)*b)) {
            char *after_a, *after_b;
            unsigned long long x = strtoull(a, &after_a, 10), y = strtoull(b, &after_b, 10);
            if (x != y)
                return x < y ? -1 : 1;
            a = after_a;
            b = after_b;
        } else if (tolower((unsigned char)*a) != tolower((unsigned char)*b)) {
            return (*a == '.' ? 1 : tolower((unsigned char)*a)) -
                   (*b == '.' ? 1 : tolower((unsigned char)*b));
        } else {
            a++;
            b++;
        }
    }
    return strcmp(*(char *const *)first, *(char *const *)second);
}

static bool add(struct members *members, const char *name, struct error *error)
{
    return (members->names[members->count++] = strdup(name)) || error_set(error, "out of memory");
}

/* Keeps the commonest kind. Snapshots repeat what a recording beside them holds. */
static void keep_one_kind(struct members *members)
{
    const char *best = NULL;
    size_t most = 0;
    for (size_t i = 0; i < members->count && 2 * most <= members->count; i++) {
        const char *kind = kind_of(members->names[i]);
        size_t count = 0;
        for (size_t j = 0; j < members->count && strcmp(kind, "snapshot") != 0; j++)
            count += !strcasecmp(kind, kind_of(members->names[j]));
        if (!best || count > most) {
            best = kind;
            most = count;
        }
    }
    size_t kept = 0;
    for (size_t i = 0, count = members->count; i < count; i++) {
        char *name = members->names[i];
        if (!strcasecmp(kind_of(name), best)) {
            members->names[kept++] = name;
        } else {
            text_clean(members->passed_over, sizeof members->passed_over, name);
            free(name);
        }
    }
    members->count = kept;
}

static bool list_times(struct members *members, const char *folder, struct dirent **entries,
                       int count, const char *field, struct error *error)
{
    for (int i = 0; i < count; i++) {
        char name[PATH_MAX];
        snprintf(name, sizeof name, "%s/%s", entries[i]->d_name, field);
        const char *end = number_scan(name, '.', &(double){0});
        if (end && *end == '/' && has_mode(folder, name, S_IFREG) && !add(members, name, error))
            return false;
    }
    members->by_time = members->count > 0;
    qsort(members->names, members->count, sizeof(char *), by_time);
    return true;
}

static bool list(struct members *members, const char *folder, struct dirent **entries, int count,
                 const char *field, struct error *error)
{
    if (count > MAX_MEMBERS)
        return error_set(error, "the directory has more than the limit of %d files", MAX_MEMBERS);
    if (!(members->names = allocate_or_fail((count + 1) * sizeof(char *), error)) ||
        !list_times(members, folder, entries, count, field ? field : "p", error))
        return false;
    for (int i = 0; i < count && !members->by_time; i++)
        if (has_mode(folder, entries[i]->d_name, S_IFREG) &&
            !add(members, entries[i]->d_name, error))
            return false;
    if (members->count == 0)
        return error_set(error, "it is a directory with no recording in it: name a file, or the "
                                "directory that holds the files of one recording");
    if (!members->by_time) {
        qsort(members->names, members->count, sizeof(char *), by_name);
        keep_one_kind(members);
    }
    return true;
}

bool members_list(struct members *members, const char *folder, const char *field,
                  struct error *error)
{
    *members = (struct members){0};
    struct dirent **entries;
    int count = scandir(folder, &entries, may_hold_samples, NULL);
    if (count < 0)
        return error_set(error, "cannot open it: %s", strerror(errno));
    bool listed = list(members, folder, entries, count, field, error);
    while (count-- > 0)
        free(entries[count]);
    free(entries);
    return listed;
}

void members_clear(struct members *members)
{
    for (size_t i = 0; i < members->count; i++)
        free(members->names[i]);
    free(members->names);
    *members = (struct members){0};
}
