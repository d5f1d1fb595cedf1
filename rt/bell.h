/*
 * How one thread sleeps until others have work for it, in any number of rings or flags:
 *
 *     for (;;) {
 *         uint32_t ticket = bell_ticket(bell);
 *         if (!do_some_work())
 *             bell_wait(bell, ticket, BELL_FOREVER);
 *     }
 *
 * Everything here is real-time safe. Start from {0}.
 */
#pragma once

#include <stdatomic.h>
#include <stdint.h>

struct bell {
    _Atomic uint32_t state; /* twice the number of rings, plus one while the thread sleeps */
};

enum {
    BELL_FOREVER = -1
};

uint32_t bell_ticket(struct bell *bell);

/* Sleeps for at most `timeout` ns, unless the bell was rung since the ticket was taken. */
void bell_wait(struct bell *bell, uint32_t ticket, int64_t timeout);

/* From any thread or a signal handler. It makes a system call only if the other is asleep. */
void bell_ring(struct bell *bell);
