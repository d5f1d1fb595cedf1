/* The terminal view, for `azitwin watch` and for commands that start a daemon of their own. */
#pragma once

#include "tools/commands/watch/panel.h"

/*
 * Draws the view, or prints a line a second without a terminal, until the user quits, `finished`
 * says so, or SIGINT, SIGTERM or SIGHUP arrives. It handles those signals itself while it runs, and
 * puts back the terminal and the caller's handlers. Returns the exit status.
 */
int watch_run(const struct watch_options *options);
