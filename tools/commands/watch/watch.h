/* The terminal view, for `azitwin watch` and for commands that start a daemon of their own. */
#pragma once

#include "filter/estimate.h"
#include "ipc/address.h"

struct watch_options {
    const struct address *daemon;
    const char *title; /* such as "simulated rig"; may be NULL */
    const char *page;  /* the live page's address; may be NULL */

    /* Each may be NULL, and gets `context`. The truth is of the mode near `frequency`, or NaN. */
    void (*truth)(void *context, double time, double frequency, struct estimate *truth);
    bool (*finished)(void *context, double time); /* asked every 50 ms; `time` may be NaN */
    void *context;
};

/*
 * Draws the view, or prints a line a second without a terminal, until the user quits, `finished`
 * says so, or SIGINT, SIGTERM or SIGHUP arrives. It handles those signals itself while it runs, and
 * puts back the terminal and the caller's handlers. Returns the exit status.
 */
int watch_run(const struct watch_options *options);
