#include "filter/bias/training.h"
#include "tests/support/unit.h"

static void collect(struct training *training)
{
    assert_false(training_begin(training));
    training_request(training);
    assert_true(training_begin(training));
    assert_null(training_take(training));
    training_complete(training);
}

static void a_job_is_out_once_and_a_restart_voids_it(void **state)
{
    (void)state;
    struct training_job job = {0};
    struct training_slot slot = {&job, NULL};
    struct training training = {.slot = &slot}, other = {.slot = &slot, .requested = true};
    for (int restarted = 1; restarted >= 0; restarted--) {
        collect(&training);
        assert_ptr_equal(training_take(&training), &job);
        assert_null(training_take(&training));
        assert_false(training_begin(&other));
        job.accepted = true;
        if (restarted)
            training_restart(&training);
        assert_int_equal(training_finish(&training), !restarted);
    }
    collect(&training);
    training_restart(&training);
    assert_null(training_take(&training));
    assert_true(training_begin(&other));
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_job_is_out_once_and_a_restart_voids_it)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
