/* What the terminal view says, as a screen and as a single line. */
#pragma once

#include "tools/commands/watch/chart.h"
#include "tools/commands/watch/watch.h"

enum {
    PANEL_EVENTS = 4,
    VALUE_COLUMN = 16, /* where the labels end */
};

/* In order of importance: a small terminal drops the last first. */
enum line_rank {
    VERDICT,
    ESSENTIAL,
    HEALTH,
    KEYS,
    MODE,
    PARAMETER,
    DETAIL,
    CHART,
    SPACE,
    EXTRA,
};

struct panel {
    const struct watch_options *options;
    struct client_state client;
    struct growth_chart chart;
    json_t *events[PANEL_EVENTS];      /* the newest first */
    char notice[sizeof(struct error)]; /* why the last key did nothing */
};

struct short_text {
    char text[128];
};

/* `decimals` of -1 gives three significant digits. */
struct short_text panel_number(double value, int decimals);

void panel_draw(const struct panel *panel, struct display *display);
void panel_print_line(const struct panel *panel, FILE *out);
