/* Sends commands to a daemon: see docs/protocol.md. */
#pragma once

#include "ipc/address.h"

/*
 * Sends one request and returns the reply, a JSON object to release with free(). A refusal by the
 * daemon is a reply too. NULL if there is no daemon, no right to control it, or no answer within
 * `timeout` seconds. Each call finds the daemon afresh, and leaves nothing queued that a later
 * daemon could act on. Any thread may call it.
 */
char *control_request(const struct address *address, const char *words, double timeout,
                      struct error *error);
