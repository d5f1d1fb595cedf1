/* What the terminal view says, as a screen and as a single line. */
#pragma once

#include "tools/commands/watch/chart.h"
#include "tools/commands/watch/watch.h"

enum {
    PANEL_EVENTS = 4
};

struct panel {
    const struct watch_options *options;
    struct client_state client;
    struct growth_chart chart;
    json_t *events[PANEL_EVENTS];      /* the newest first */
    char notice[sizeof(struct error)]; /* why the last key did nothing */
};

void panel_draw(const struct panel *panel, struct display *display);
void panel_print_line(const struct panel *panel, FILE *out);
