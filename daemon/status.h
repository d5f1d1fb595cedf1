/* Gathers the `status` message from the daemon's parts, and sums it up in one line. */
#pragma once

#include "daemon/daemon.h"

/* For the reply to a command. */
void status_write(struct daemon *daemon, struct json *json);
void status_publish(struct daemon *daemon);
