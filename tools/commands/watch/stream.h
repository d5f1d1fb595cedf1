/* Messages as lines on standard output, until a signal ends it. Each returns the exit status. */
#pragma once

#include "ipc/address.h"

/* `topics` ends with NULL, and is itself NULL for all of them. */
int stream_json(const struct address *daemon, const char *const *topics);
int stream_csv(const struct address *daemon);
