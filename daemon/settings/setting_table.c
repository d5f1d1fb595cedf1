#include "daemon/settings/setting_table.h"

#include "rt/base/text.h"

#include <assert.h>
#include <string.h>

const struct setting *setting_at(unsigned index)
{
    static const struct setting *const parts[] = {input_settings, twin_settings, paper_settings,
                                                  service_settings, NULL};
    assert(index <= MAX_SETTINGS);
    for (const struct setting *const *part = parts; *part; part++)
        for (const struct setting *row = *part; row->key; row++)
            if (index-- == 0)
                return row;
    return NULL;
}

bool setting_opens_section(unsigned index)
{
    const char *key = setting_at(index)->key;
    return index == 0 || strncmp(setting_at(index - 1)->key, key, strcspn(key, ".") + 1) != 0;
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
