/* Which blocks of one microphone's tone are fit for use, as its amplitude falls. */
#include "filter/frontend/sensor_health.h"

#include "tests/support/unit.h"

#include <math.h>

enum {
    LENGTH = 6, /* frames: three quarters of a cycle */
    STEADY_BLOCKS = 400,
    FALLING_BLOCKS = 6,
};

/* A tone is steady, and then falls by `fall` in each block. Returns how many of those are used. */
static unsigned used_blocks(double fall)
{
    struct sensor_monitor sensors;
    struct block_fit fit = {};
    struct decimator *decimator = decimator_create(1, LENGTH);
    sensor_health_init(&sensors, &(struct twin_config){.microphones = 1, .rate = 8000});
    decimator_tune(decimator, LENGTH, M_PI / 4);
    unsigned used = 0;
    for (int block = -STEADY_BLOCKS; block < FALLING_BLOCKS; block++) {
        double frames[LENGTH + DECIMATOR_SLACK] = {};
        for (int frame = 0; frame < LENGTH; frame++)
            frames[frame] = 100 * pow(fall, -fmax(block + 1, 0)) *
                            sin(M_PI / 4 * (block * LENGTH + frame) + 1e-3 * block);
        decimator_fit(decimator, frames, &fit);
        used += sensor_health_update(&sensors, frames, LENGTH, &fit) && block >= 0;
    }
    decimator_destroy(decimator);
    return used;
}

static void a_mode_that_fades_keeps_its_blocks(void **)
{
    assert_int_equal(used_blocks(2), FALLING_BLOCKS);
}

static void a_signal_that_is_cut_loses_them_at_once(void **)
{
    assert_int_equal(used_blocks(100), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_mode_that_fades_keeps_its_blocks),
        cmocka_unit_test(a_signal_that_is_cut_loses_them_at_once),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
