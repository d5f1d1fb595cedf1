/*
 * A process that runs the demo's daemon and clears up after it. It acts when its pipe from the demo
 * closes, so it does so even when the demo is killed.
 */
#pragma once

#include "rt/base/error.h"

#include <limits.h>
#include <sys/types.h>

struct supervisor {
    /* Set by the caller. */
    char folder[PATH_MAX]; /* removed at the end with all that it holds */
    char socket[PATH_MAX]; /* unless in use, removed with its lock, and its folder if empty */
    int log;               /* for the daemon's output */
    int inherited_fd;      /* one more descriptor that the daemon inherits, or -1 */

    pid_t pid;
    int parent_pipe;
    bool ended;
    int status; /* the daemon's, as a shell would give it */
};

/* Call it before starting any thread. */
bool supervisor_start(struct supervisor *supervisor, char *const *command, struct error *error);

bool supervisor_has_ended(struct supervisor *supervisor);

/* Returns once the daemon and its files are gone. Without a start, it only clears up. */
void supervisor_stop(struct supervisor *supervisor);
