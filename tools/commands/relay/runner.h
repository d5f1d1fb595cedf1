/* Runs the user's program for each change of an alarm. Nothing here waits for it. */
#pragma once

#include "rt/base/error.h"
#include "tools/commands/relay/state.h"

struct runner;

/* `program` is a path, or a name to look for in PATH. A run is killed after `timeout` seconds. */
struct runner *runner_create(const char *program, double timeout, struct error *error);
/* Runs that have not ended are left to go on. */
void runner_destroy(struct runner *runner);

/* Starts a run: at once, or within half a second if the same alarm's last run has just begun. */
void runner_add(struct runner *runner, const struct relayed_change *change);

/* Starts, reaps and kills what is due. Call it on SIGCHLD, and at least ten times a second. */
void runner_review(struct runner *runner);

bool runner_is_idle(const struct runner *runner);
