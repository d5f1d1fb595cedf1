/*
 * How one thread sleeps until others have work for it, in any number of rings or flags:
 *
 *     for (;;) {
 *         uint32_t sequence = eventcount_sequence(work);
 *         if (!do_some_work())
 *             eventcount_wait(work, sequence, WAIT_FOREVER);
 *     }
 *
 * Everything here is real-time safe. Start from {0}.
 */
#pragma once

#include <stdatomic.h>
#include <stdint.h>

struct eventcount {
    _Atomic uint32_t state; /* twice the number of signals, plus one while the thread sleeps */
};

enum {
    WAIT_FOREVER = -1
};

uint32_t eventcount_sequence(struct eventcount *eventcount);

/* Sleeps for at most `timeout` ns, unless it was signalled since `sequence` was read. */
void eventcount_wait(struct eventcount *eventcount, uint32_t sequence, int64_t timeout);

/* From any thread or a signal handler. It makes a system call only if the other is asleep. */
void eventcount_signal(struct eventcount *eventcount);
