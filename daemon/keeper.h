/* Keeps what the twin has learnt across restarts. For the main thread. */
#pragma once

#include "daemon/state_file.h"
#include "daemon/worker.h"
#include "filter/twin.h"

#include <limits.h>

struct keeper {
    struct saved_state state; /* the caller keeps it up to date; the keeper owns the network */
    bool resumed, was_off;
    struct error notice; /* why no earlier state was used or none can be kept, or empty */

    const char *path;
    int lock;
    char *bytes; /* being written */
    size_t size;
    int error; /* of the last write, for when the worker is idle */
};

/* Takes the lock beside the file at `path`. False only if another daemon holds it. */
bool keeper_open(struct keeper *keeper, const char *path, struct error *error);
void keeper_close(struct keeper *keeper);

/* A twin that begins from the saved state if that fits. `given` is bias.network's, or NULL. */
struct twin *keeper_make_twin(struct keeper *keeper, const struct settings *settings,
                              const struct channel_map *map, const struct bias_model *given,
                              struct error *error);

/* Reads only its weights, so the twin may be running on it meanwhile. */
void keeper_copy_network(struct keeper *keeper, const struct bias_model *network);

/* Has an idle worker replace the file, whole or not at all. */
void keeper_save(struct keeper *keeper, struct worker *worker, const struct settings *settings,
                 const struct channel_map *map);
