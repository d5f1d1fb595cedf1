#include "rt/mailbox.h"

#include "rt/clock.h"

#include <assert.h>

enum {
    EMPTY,
    POSTED,
    TAKEN
};

bool mailbox_is_empty(const struct mailbox *mailbox)
{
    return mailbox->state == EMPTY;
}

bool mailbox_send(struct mailbox *mailbox, struct eventcount *receiver, int64_t timeout)
{
    assert(mailbox->state == EMPTY);
    mailbox->state = POSTED;
    eventcount_signal(receiver);
    for (int64_t deadline = clock_now() + timeout;;) {
        uint32_t sequence = eventcount_sequence(&mailbox->emptied);
        int64_t left = deadline - clock_now();
        if (mailbox->state == EMPTY || mailbox->closed || left <= 0)
            return !atomic_compare_exchange_strong(&mailbox->state, &(int){POSTED}, EMPTY);
        eventcount_wait(&mailbox->emptied, sequence, left);
    }
}

bool mailbox_take(struct mailbox *mailbox)
{
    return mailbox->state == POSTED &&
           atomic_compare_exchange_strong(&mailbox->state, &(int){POSTED}, TAKEN);
}

void mailbox_finish(struct mailbox *mailbox)
{
    assert(mailbox->state == TAKEN);
    mailbox->state = EMPTY;
    eventcount_signal(&mailbox->emptied);
}

void mailbox_close(struct mailbox *mailbox)
{
    mailbox->closed = true;
    eventcount_signal(&mailbox->emptied);
}
