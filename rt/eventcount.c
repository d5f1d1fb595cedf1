#include "rt/eventcount.h"

#include "rt/clock.h"

#include <linux/futex.h>
#include <sys/syscall.h>
#include <unistd.h>

enum {
    ASLEEP = 1,
    ONE_SIGNAL = 2
};

uint32_t eventcount_sequence(struct eventcount *eventcount)
{
    return atomic_load(&eventcount->state) & ~(uint32_t)ASLEEP;
}

void eventcount_wait(struct eventcount *eventcount, uint32_t sequence, int64_t timeout)
{
    if (!atomic_compare_exchange_strong(&eventcount->state, &sequence, sequence | ASLEEP))
        return;
    struct timespec span = {timeout / SECOND, timeout % SECOND};
    syscall(SYS_futex, &eventcount->state, FUTEX_WAIT_PRIVATE, sequence | ASLEEP,
            timeout < 0 ? NULL : &span);
    atomic_fetch_and(&eventcount->state, ~(uint32_t)ASLEEP);
}

void eventcount_signal(struct eventcount *eventcount)
{
    uint32_t old = atomic_load(&eventcount->state);
    while (!atomic_compare_exchange_weak(&eventcount->state, &old,
                                         (old & ~(uint32_t)ASLEEP) + ONE_SIGNAL))
        ;
    if (old & ASLEEP)
        syscall(SYS_futex, &eventcount->state, FUTEX_WAKE_PRIVATE, 1);
}
