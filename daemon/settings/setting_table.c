#include "daemon/settings/setting_table.h"

#include "rt/base/text.h"

#include <assert.h>
#include <pthread.h>
#include <string.h>

/* The rows as they are listed, and by section. Both end with NULL. */
static const struct setting *listed[MAX_SETTINGS + 1], *grouped[MAX_SETTINGS + 1];
static pthread_once_t indexed = PTHREAD_ONCE_INIT;

static bool same_section(const struct setting *first, const struct setting *second)
{
    return !strncmp(first->key, second->key, strcspn(first->key, ".") + 1);
}

static void add_row(const struct setting *row, unsigned count)
{
    assert(count < MAX_SETTINGS);
    listed[count] = row;
    unsigned place = count;
    while (place > 0 && !same_section(grouped[place - 1], row))
        place--;
    for (; place > 0 && count > place; count--)
        grouped[count] = grouped[count - 1];
    grouped[count] = row;
}

static void index_rows(void)
{
    static const struct setting *const parts[] = {input_settings, twin_settings, paper_settings,
                                                  service_settings, NULL};
    unsigned count = 0;
    for (const struct setting *const *part = parts; *part; part++)
        for (const struct setting *row = *part; row->key; row++)
            add_row(row, count++);
}

const struct setting *setting_at(unsigned index)
{
    pthread_once(&indexed, index_rows);
    return index < MAX_SETTINGS ? listed[index] : NULL;
}

const struct setting *setting_in_order(unsigned position)
{
    return setting_at(position) ? grouped[position] : NULL;
}

bool setting_opens_section(unsigned position)
{
    return position == 0 ||
           !same_section(setting_in_order(position - 1), setting_in_order(position));
}

int setting_find(const char *key)
{
    const struct setting *row;
    for (int i = 0; (row = setting_at(i)); i++)
        if (!strcasecmp(row->key, key))
            return i;
    return -1;
}

/* The right name in the wrong section, or in none, counts as one edit. */
static unsigned edits(const char *typed, const char *key)
{
    const char *dot = strrchr(typed, '.'), *name = dot ? dot + 1 : typed;
    unsigned whole = text_distance(typed, key);
    unsigned moved = 1 + text_distance(name, strchr(key, '.') + 1);
    bool shortened = strlen(name) >= 3 && !strncasecmp(typed, key, strlen(typed));
    return shortened ? 1 : whole < moved ? whole : moved;
}

bool setting_unknown(const char *key, struct error *error)
{
    const char *nearest = NULL;
    unsigned fewest = 4; /* edits: with this many, it is another word */
    const struct setting *row;
    for (unsigned i = 0; (row = setting_at(i)); i++) {
        unsigned count = edits(key, row->key);
        if (count < fewest && count < strlen(key) / 2) {
            fewest = count;
            nearest = row->key;
        }
    }
    if (nearest)
        return error_set(error, "there is no setting '%s': did you mean %s?", SHOWN(key), nearest);
    return error_set(error, "there is no setting '%s': azitwin settings lists them all",
                     SHOWN(key));
}

bool setting_applies_to_recording(const char *key)
{
    for (const struct setting *row = service_settings; row->key; row++)
        if (!strcmp(row->key, key))
            return strstr(key, "alarm.") == key; /* a replay raises what the daemon raised */
    return strcmp(key, "input.source") != 0 && strcmp(key, "input.format") != 0 &&
           strcmp(key, "input.width") != 0 && strcmp(key, "twin.map") != 0;
}
