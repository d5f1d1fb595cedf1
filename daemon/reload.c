#include "daemon/reload.h"

#include "daemon/emit.h"
#include "daemon/settings/calibration/calibration_file.h"
#include "daemon/settings/setting_table.h"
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

static void read_settings(void *argument)
{
    struct reloader *reloader = argument;
    struct channel_map map;
    reloader->valid = settings_gather(&reloader->fresh, reloader->arguments, &reloader->error) &&
                      settings_resolve(&reloader->fresh, 0, 0, NULL, &map, &reloader->error);
}

static void take_over(struct daemon *daemon)
{
    struct settings *fresh = &daemon->reloader.fresh, next = daemon->settings;
    struct changed_keys changes = {0};
    struct channel_map map;
    struct error error = daemon->reloader.error;
    if (fresh->twin.rate == daemon->nominal_rate)
        fresh->input.rate = next.input.rate;
    bool valid = daemon->reloader.valid && merge(&next, fresh, &changes, &error) &&
                 settings_resolve(&next, 0, 0, NULL, &map, &error);
    if (!valid || !daemon_apply_settings(daemon, &next)) {
        emit_event(daemon, "service", LOG_ERR, "reloaded", "the settings stay as they were: %s",
                   valid ? "the twin is not answering" : error.text);
        return;
    }
    if (!strcmp(fresh->input.calibration, next.input.calibration) &&
        calibration_checksum(&fresh->twin.calibration) !=
            calibration_checksum(&next.twin.calibration))
        text_append(changes.waiting, SETTING_TEXT, "%sinput.calibration",
                    *changes.waiting ? ", " : "");
    bool waiting = *changes.waiting;
    emit_event(daemon, "service", waiting ? LOG_WARNING : LOG_INFO, "reloaded",
               "reloaded the settings, and changed %s%s%s",
               *changes.taken ? changes.taken : "nothing",
               waiting ? "; these change only at a restart: " : "", changes.waiting);
}

void reload_request(struct daemon *daemon)
{
    notifier_post(&daemon->notifier, NOTICE_RELOADING, NULL);
    daemon->reloader.due = true;
}

bool reload_poll(struct daemon *daemon)
{
    struct reloader *reloader = &daemon->reloader;
    bool done = worker_state(reloader->worker) == WORKER_DONE;
    if (done) {
        worker_collect(reloader->worker);
        take_over(daemon);
        notifier_post(&daemon->notifier, NOTICE_READY, NULL);
    }
    if (reloader->due && worker_state(reloader->worker) == WORKER_IDLE) {
        reloader->due = false;
        reloader->arguments = daemon->arguments;
        worker_start(reloader->worker, read_settings, reloader);
    }
    return done;
}
