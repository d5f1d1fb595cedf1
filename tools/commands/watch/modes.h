/* The terminal view's verdict on the whole rig, and its row for each mode. */
#pragma once

#include "filter/modes.h"
#include "tools/client/client_state.h"
#include "tools/commands/watch/display.h"

struct verdict_banner {
    enum rig_verdict verdict;
    const char *sign, *capitals;
    const char *reason; /* why there is no verdict, or NULL */
    enum display_style banner, text;
};

const struct verdict_banner *rig_banner(const struct client_state *client);

/* The mode whose trend reaches instability first, or NULL. */
const json_t *soonest_mode(const struct client_state *client);

/* The one that is unstable, or else the soonest, or else the least stable. NULL without modes. */
const json_t *urgent_mode(const struct client_state *client);

/* A table, if there are several modes, and what `extrapolated` means, if any is. */
void draw_modes(const struct client_state *client, struct display *display);
