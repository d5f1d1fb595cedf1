#include "daemon/daemon.h"

#include "daemon/settings/table.h"
#include "rt/base/text.h"

#include <stdlib.h>
#include <string.h>

char *adjust_describe(const struct settings *settings)
{
    char *text = NULL;
    size_t size;
    FILE *out = open_memstream(&text, &size);
    if (!out)
        return NULL;
    settings_print(settings, out);
    fclose(out);
    return text;
}

bool adjust_check(struct settings *next, struct error *error)
{
    struct channel_map map;
    return settings_resolve(next, 0, 0, NULL, &map, error);
}

bool adjust_apply(struct daemon *daemon, const struct settings *next)
{
    if (!pipeline_order(daemon->pipeline, &(struct order){ORDER_ADJUST, .twin = next->twin,
                                                          .alarm = next->service.alarm}))
        return false;
    if (next->service.record.always != daemon->settings.service.record.always)
        recorder_set_always(daemon->parts.recorder, next->service.record.always);
    daemon->settings = *next;
    char *text = adjust_describe(next);
    if (text)
        recorder_set_settings(daemon->parts.recorder, text);
    free(text);
    return true;
}

struct changes {
    char taken[SETTING_TEXT], waiting[SETTING_TEXT]; /* lists of keys */
};

/* Takes over the live settings that differ. */
static bool merge(struct settings *next, const struct settings *fresh, struct changes *changes,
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

static void reload(struct daemon *daemon)
{
    struct settings fresh, next = daemon->settings;
    struct changes changes = {0};
    struct error error;
    settings_defaults(&fresh);
    bool valid = settings_apply(&fresh, &daemon->arguments, &error) &&
                 adjust_check(&fresh, &error) && merge(&next, &fresh, &changes, &error) &&
                 adjust_check(&next, &error);
    if (!valid || !adjust_apply(daemon, &next)) {
        announce(daemon, "service", LOG_ERR, "reloaded", "the settings stay as they were: %s",
                 valid ? "the twin is not answering" : error.text);
        return;
    }
    bool waiting = *changes.waiting;
    announce(daemon, "service", waiting ? LOG_WARNING : LOG_INFO, "reloaded",
             "reloaded the settings, and changed %s%s%s",
             *changes.taken ? changes.taken : "nothing",
             waiting ? "; these change only at a restart: " : "", changes.waiting);
}

void adjust_reload(struct daemon *daemon)
{
    notifier_post(daemon->notifier, NOTICE_RELOADING, NULL);
    reload(daemon);
    notifier_post(daemon->notifier, NOTICE_READY, NULL);
    daemon->status_soon = true;
}
