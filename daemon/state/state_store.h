/* Keeps what the twin has learnt across restarts. For the main thread. */
#pragma once

#include "daemon/pipeline/worker.h"
#include "daemon/state/state_file.h"
#include "filter/twin.h"

#include <limits.h>

struct state_store {
    struct saved_state state; /* the caller keeps it up to date; the state_store owns the network */
    bool resumed, was_off;
    struct error notice; /* why no earlier state was used or none can be kept, or empty */

    const char *path;
    int lock;
    char *bytes; /* being written */
    size_t size;
    int error; /* of the last write, for when the worker is idle */
};

/* Takes the lock beside the file at `path`. False only if another daemon holds it. */
bool state_store_open(struct state_store *state_store, const char *path, struct error *error);
void state_store_close(struct state_store *state_store);

/* A twin that begins from the saved state if that fits. `given` is bias.network's, or NULL. */
struct twin *state_store_make_twin(struct state_store *state_store, const struct settings *settings,
                                   const struct channel_map *map, const struct bias_model *given,
                                   struct error *error);

/* Reads only its weights, so the twin may be running on it meanwhile. */
void state_store_copy_network(struct state_store *state_store, const struct bias_model *network);

/* Has an idle worker replace the file, whole or not at all. */
void state_store_save(struct state_store *state_store, struct worker *worker,
                      const struct settings *settings, const struct channel_map *map);
