/* The stored form of what a twin has learnt, as docs/service.md describes it. */
#pragma once

#include "daemon/settings/settings.h"
#include "filter/bias/bias_model.h"
#include "filter/posterior.h"

struct saved_state {
    bool assimilating;
    unsigned count;
    struct saved_mode modes[MAX_MODES]; /* the leading one first */
    struct bias_model *network;         /* or NULL */
    double silences[MAX_MICROPHONES];   /* as in struct sensor_status */
};

/* The order of its equations: a mode whose shape was learnt has those of order 0. */
static inline unsigned saved_order(const struct saved_mode *mode)
{
    return mode->order == NO_ORDER ? 0 : (unsigned)mode->order;
}

/* Free the bytes with free(). NULL without memory. */
char *state_encode(const struct saved_state *state, const struct settings *settings,
                   const struct channel_map *map, size_t *size);

/*
 * `bytes` has a zero after its `size`. Refuses what is corrupt, newer, or from another rig, with a
 * text that goes on from "the saved state ". The caller destroys the network.
 */
bool state_decode(const char *bytes, size_t size, const struct settings *settings,
                  const struct channel_map *map, struct saved_state *state, struct error *error);
