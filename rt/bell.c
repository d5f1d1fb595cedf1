#include "rt/bell.h"

#include "rt/clock.h"

#include <linux/futex.h>
#include <sys/syscall.h>
#include <unistd.h>

enum {
    ASLEEP = 1,
    ONE_RING = 2
};

uint32_t bell_ticket(struct bell *bell)
{
    return atomic_load(&bell->state) & ~(uint32_t)ASLEEP;
}

void bell_wait(struct bell *bell, uint32_t ticket, int64_t timeout)
{
    if (!atomic_compare_exchange_strong(&bell->state, &ticket, ticket | ASLEEP))
        return;
    struct timespec span = {timeout / SECOND, timeout % SECOND};
    syscall(SYS_futex, &bell->state, FUTEX_WAIT_PRIVATE, ticket | ASLEEP,
            timeout < 0 ? NULL : &span);
    atomic_fetch_and(&bell->state, ~(uint32_t)ASLEEP);
}

void bell_ring(struct bell *bell)
{
    uint32_t old = atomic_load(&bell->state);
    while (!atomic_compare_exchange_weak(&bell->state, &old, (old & ~(uint32_t)ASLEEP) + ONE_RING))
        ;
    if (old & ASLEEP)
        syscall(SYS_futex, &bell->state, FUTEX_WAKE_PRIVATE, 1);
}
