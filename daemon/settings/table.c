#include "daemon/settings/table.h"

#include "daemon/settings/text.h"

#include <string.h>

const struct setting *setting_at(unsigned index)
{
    static const struct setting *const parts[] = {input_settings, twin_settings, paper_settings,
                                                  service_settings};
    for (size_t part = 0; part < sizeof parts / sizeof(const struct setting *); part++)
        for (const struct setting *row = parts[part]; row->key; row++)
            if (index-- == 0)
                return row;
    return NULL;
}

static bool same_section(const struct setting *first, const struct setting *second)
{
    return !strncmp(first->key, second->key, strcspn(first->key, ".") + 1);
}

const struct setting *setting_in_order(unsigned position)
{
    bool passed[MAX_SETTINGS] = {0};
    const struct setting *first, *row;
    for (unsigned i = 0; (first = setting_at(i)); i++)
        for (unsigned j = i; (j > i || !passed[i]) && (row = setting_at(j)); j++) {
            if (!same_section(first, row))
                continue;
            if (position-- == 0)
                return row;
            passed[j] = true;
        }
    return NULL;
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

/* The right name in the wrong section, or in none, counts as one slip. */
static unsigned slips(const char *typed, const char *key)
{
    const char *dot = strrchr(typed, '.'), *name = dot ? dot + 1 : typed;
    unsigned whole = text_distance(typed, key);
    unsigned moved = 1 + text_distance(name, strchr(key, '.') + 1);
    bool shortened = strlen(name) >= 3 && !strncasecmp(typed, key, strlen(typed));
    return shortened ? 1 : whole < moved ? whole : moved;
}

bool setting_unknown(const char *key, struct problem *problem)
{
    const char *nearest = NULL;
    unsigned fewest = 4;
    const struct setting *row;
    for (unsigned i = 0; (row = setting_at(i)); i++) {
        unsigned count = slips(key, row->key);
        if (count < fewest && count < strlen(key) / 2) {
            fewest = count;
            nearest = row->key;
        }
    }
    if (nearest)
        return problem_set(problem, "there is no setting '%s': did you mean %s?", SHOWN(key),
                           nearest);
    return problem_set(problem, "there is no setting '%s': azitwin settings lists them all",
                       SHOWN(key));
}
