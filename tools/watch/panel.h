/* What the terminal view says, as a screen and as a single line. */
#pragma once

#include "tools/common/client_state.h"
#include "tools/watch/screen.h"
#include "tools/watch/watch.h"

enum {
    PANEL_EVENTS = 4,
    PANEL_COLUMNS_A_SECOND = 2
};

struct panel {
    const struct watch_options *options;
    struct client_state client;
    json_t *events[PANEL_EVENTS];      /* the newest first */
    double growth[SCREEN_COLUMNS];     /* 1/s, the newest first; NaN where there was none */
    char notice[sizeof(struct error)]; /* why the last key did nothing */
};

void panel_draw(const struct panel *panel, struct screen *screen);
void panel_print_line(const struct panel *panel, FILE *out);
