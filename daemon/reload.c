#include "daemon/daemon.h"

#include "daemon/settings/table.h"
#include "rt/base/text.h"

#include <string.h>

struct changed_keys {
    char taken[SETTING_TEXT], waiting[SETTING_TEXT]; /* lists of keys */
};

/* Takes over the live settings that differ. */
static bool merge(struct settings *next, const struct settings *fresh, struct changed_keys *changes,
                  struct error *error)
{
    const struct setting *row;
    for (unsigned i = 0; (row = setting_at(i)); i++) {
        char before[SETTING_TEXT], after[SETTING_TEXT];
        setting_format(row, next, before, sizeof before);
        setting_format(row, fresh, after, sizeof after);
        if (!strcmp(before, after))
            continue;
        char *list = row->live ? changes->taken : changes->waiting;
        text_append(list, SETTING_TEXT, "%s%s", *list ? ", " : "", row->key);
        if (row->live && !settings_set(next, row->key, after, error))
            return false;
    }
    return true;
}

void reload_settings(struct daemon *daemon)
{
    struct settings fresh, next = daemon->settings;
    struct changed_keys changes = {0};
    struct channel_map map;
    struct error error;
    settings_defaults(&fresh);
    bool valid = settings_apply(&fresh, daemon->arguments, &error) &&
                 settings_resolve(&fresh, 0, 0, NULL, &map, &error) &&
                 merge(&next, &fresh, &changes, &error) &&
                 settings_resolve(&next, 0, 0, NULL, &map, &error);
    if (!valid || !daemon_apply_settings(daemon, &next)) {
        emit_event(daemon, "service", LOG_ERR, "reloaded", "the settings stay as they were: %s",
                   valid ? "the twin is not answering" : error.text);
        return;
    }
    bool waiting = *changes.waiting;
    emit_event(daemon, "service", waiting ? LOG_WARNING : LOG_INFO, "reloaded",
               "reloaded the settings, and changed %s%s%s",
               *changes.taken ? changes.taken : "nothing",
               waiting ? "; these change only at a restart: " : "", changes.waiting);
}
