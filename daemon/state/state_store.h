/* Locks, loads and saves what the twin has learnt, across restarts. For the main thread. */
#pragma once

#include "daemon/service/worker.h"
#include "daemon/state/state_file.h"
#include "filter/twin.h"

struct state_store {
    const char *path; /* empty if nothing can be saved */
    bool resumed;     /* the twin began from the saved state */
    bool was_off;     /* assimilation was off when the last run ended, and no command has set it */

    const struct settings *settings;
    const struct channel_map *map;
    struct saved_state state;
    struct error warning; /* not yet taken, or empty */
    int lock;
    int64_t saved_at;
    bool save_soon;
    struct worker *saver; /* while busy, it owns `lock` and the next three */
    char *bytes;
    size_t size;
    int failure, failure_reported; /* the errno of the last write, or 0 */
};

/* Takes the lock beside the file, and keeps the pointers. False only if another daemon holds it. */
bool state_store_open(struct state_store *store, const char *path, const struct settings *settings,
                      const struct channel_map *map, struct error *error);
/* A twin that begins from the saved state if that fits. `given` is bias.network's, or NULL. */
struct twin *state_store_create_twin(struct state_store *store, const struct bias_model *given,
                                     struct error *error);
/* Starts the thread that writes. All below need it, but for closing, which accepts {0} too. */
bool state_store_start(struct state_store *store, int wake_fd);
void state_store_close(struct state_store *store);

/*
 * What the next save will hold. Only what was learnt while tracking is worth beginning from, so it
 * takes those of twin_save()'s `modes` that are, and keeps the last ones unless the leading one is.
 * A microphone's death is saved at once, since a new twin could not tell it from a quiet rig.
 */
void state_store_update(struct state_store *store, const struct twin_status *twin,
                        const struct rig_estimate *rig, const struct saved_mode *modes,
                        unsigned count);

enum state_change {
    STATE_NEW_NETWORK,
    STATE_ASSIMILATION_SET,
    STATE_RESET,
};
/* Makes a save due at once. */
void state_store_changed(struct state_store *store, enum state_change change);
bool state_store_is_due(const struct state_store *store);

/*
 * Waits at most `timeout` ns, which may be 0, for the last save. The next two need it to be over.
 */
bool state_store_wait(struct state_store *store, int64_t timeout);
/* Begins to replace the file, whole or not at all. A `network` of NULL keeps the last one. */
void state_store_save(struct state_store *store, const struct bias_model *network);
/* Why no earlier state was used, or why saving has begun to fail. Each is given once. */
bool state_store_next_warning(struct state_store *store, struct error *warning);
