/*
 * The daemon's log: systemd's journal if standard error leads there. A thread of its own writes
 * it, since either may stop taking lines. For the main thread.
 */
#pragma once

#include "ipc/messages.h"

bool journal_start(void);

/*
 * Queues the event. Past a burst of one kind, or when the queue is full, events are counted
 * instead. On standard error it waits a few milliseconds for the line, unless the log is behind.
 */
void journal_write(const struct event_message *event, double time);

/* Says how many were held back, for bursts that are over. Call it now and then. */
void journal_flush(void);

/* Says that for all, and waits a moment for the last lines. False if the thread is stuck. */
bool journal_finish(void);
