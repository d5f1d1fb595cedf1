/* The main thread. It sends the alarms, so whatever may be slow goes to a worker. */
#pragma once

#include "daemon/daemon.h"

/* Serves until stopped, and returns the exit status. If a thread is stuck, it exits. */
int daemon_run(struct daemon *daemon);
