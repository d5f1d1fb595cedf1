/* Starts the real daemon on the virtual device, with a folder and endpoints of its own. */
#pragma once

#include "tools/commands/demo/scenario.h"
#include "tools/commands/demo/supervisor.h"

/*
 * Completes `settings` with the endpoints, and starts the scenario. Call it before starting any
 * thread, and call supervisor_stop() afterwards whether or not it succeeded.
 */
bool launch_daemon(struct supervisor *supervisor, struct scenario *scenario,
                   struct settings *settings, struct error *error);
