/* Takes over the live settings from their file, which a worker reads. */
#pragma once

#include "daemon/daemon.h"

void reload_request(struct daemon *daemon);
/* True once a reload has ended. */
bool reload_poll(struct daemon *daemon);
