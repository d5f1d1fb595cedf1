/* The daemon's log: systemd's journal if standard error leads there. For the main thread. */
#pragma once

#include "ipc/messages.h"

/* Never waits for a reader. Past a burst of one kind, messages are counted instead of written. */
void journal_write(const struct event_message *event, double time);

/* Says how many were held back, for bursts that are over or for `all`. Call it now and then. */
void journal_flush(bool all);
