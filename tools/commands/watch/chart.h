/* The terminal view's chart of a growth rate against time. */
#pragma once

#include "filter/modes.h"
#include "tools/client/client_state.h"
#include "tools/commands/watch/display.h"

enum {
    CHART_COLUMNS_A_SECOND = 2
};

/* Every mode's past is kept, so that the chart can turn to any of them. Start from {0}. */
struct growth_chart {
    struct growth_trace {
        double mode;                    /* its number; 0 for a free trace */
        double growth[DISPLAY_COLUMNS]; /* 1/s, the newest first; NaN where it was not measured */
    } traces[MAX_MODES];
};

/* Adds a column for the present. */
void chart_advance(struct growth_chart *chart, const struct client_state *client);

/* Draws the urgent mode in at most `lines` lines, or nothing if they are too few. */
void chart_draw(const struct growth_chart *chart, const struct client_state *client, int lines,
                struct display *display);
