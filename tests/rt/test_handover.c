/* The mailbox and the triple buffer, between two threads. */
#include "rt/clock.h"
#include "rt/mailbox.h"
#include "rt/triple_buffer.h"
#include "tests/support/unit.h"

#include <pthread.h>

enum {
    REQUESTS = 2000
};

struct handover {
    struct mailbox mailbox;
    struct eventcount posted;
    int request;
    struct triple_buffer index;
    int sums[3];
};

static void *add_requests(void *argument)
{
    struct handover *shared = argument;
    for (int sum = 0, taken = 0; taken < REQUESTS;) {
        uint32_t sequence = eventcount_sequence(&shared->posted);
        if (!mailbox_take(&shared->mailbox)) {
            eventcount_wait(&shared->posted, sequence, WAIT_FOREVER);
            continue;
        }
        taken++;
        shared->sums[shared->index.back] = sum += shared->request;
        triple_buffer_commit(&shared->index);
        mailbox_finish(&shared->mailbox);
    }
    return NULL;
}

static void each_request_is_done_once_and_its_result_is_seen(void **unused)
{
    (void)unused;
    struct handover shared = {0};
    triple_buffer_init(&shared.index);
    pthread_t thread;
    assert_int_equal(pthread_create(&thread, NULL, add_requests, &shared), 0);
    for (int n = 1; n <= REQUESTS; n++) {
        shared.request = n;
        assert_true(mailbox_send(&shared.mailbox, &shared.posted, 60 * SECOND));
        if (n % 3)
            assert_int_equal(shared.sums[triple_buffer_latest(&shared.index)], n * (n + 1) / 2);
    }
    pthread_join(thread, NULL);
}

static void a_request_that_nobody_takes_is_withdrawn(void **unused)
{
    (void)unused;
    struct handover shared = {0};
    assert_false(mailbox_send(&shared.mailbox, &shared.posted, MILLISECOND));
    assert_false(mailbox_take(&shared.mailbox));
    mailbox_close(&shared.mailbox);
    assert_false(mailbox_send(&shared.mailbox, &shared.posted, 3600 * SECOND));
    assert_true(mailbox_is_empty(&shared.mailbox));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_request_is_done_once_and_its_result_is_seen),
        cmocka_unit_test(a_request_that_nobody_takes_is_withdrawn),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
