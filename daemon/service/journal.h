/* The daemon's log: systemd's journal if standard error leads there. For the main thread. */
#pragma once

#include <stdbool.h>
#include <syslog.h>

/* What happened, in the terms of the `event` topic. */
struct event {
    const char *kind; /* static text */
    int level;        /* LOG_INFO, LOG_WARNING or LOG_ERR */
    const char *name; /* or NULL */
    double value;     /* or NaN */
    const char *text;
};

/* Never waits for a reader. Past a burst of one kind, messages are counted instead of written. */
void journal_write(const struct event *event, double time);

/* Says how many were held back, for bursts that are over or for `all`. Call it now and then. */
void journal_flush(bool all);
