/* What the terminal view says, as a screen and as a single line. */
#pragma once

#include "ipc/address.h"
#include "tools/commands/watch/chart.h"

enum {
    PANEL_EVENTS = 4
};

struct watch_options {
    const struct address *daemon;
    const char *title; /* such as "simulated rig"; may be NULL */
    const char *page;  /* the live page's address; may be NULL */

    /* Each may be NULL, and gets `context`. The truth is of the mode near `frequency`, or NaN. */
    void (*truth)(void *context, double time, double frequency, struct estimate *truth);
    bool (*finished)(void *context, double time); /* asked every 50 ms; `time` may be NaN */
    void *context;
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
