/* The signal of a virtual device: the simulated rig, a sound file or raw samples. */
#pragma once

#include "tools/alsa_plugin/pcm_options.h"

struct player;

/* A sound file settles the rate and the channels. Any signal may settle the format. */
struct player *player_create(struct virtual_options *options, struct error *error);

/* Gives the frames from `frame` on, which never goes back. Past the end they are silent. */
void player_read(struct player *player, uint64_t frame, enum sample_format format, void *frames,
                 size_t count);

bool player_has_ended(const struct player *player);
