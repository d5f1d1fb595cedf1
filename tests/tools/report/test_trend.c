#include "tests/support/unit.h"
#include "tools/report/trend.h"

static void merging_loses_no_value_and_no_peak(void **state)
{
    (void)state;
    const uint64_t frames = 100003, peak = 12345;
    struct trend *trend = trend_create(3, 0);
    for (uint64_t frame = 0; frame < frames; frame++)
        trend_add(trend, frame, 1, 2, (double[]){(double)frame, frame == peak ? 7 : NAN});
    uint64_t width = trend_width(trend);
    assert_int_equal(width, 128);
    for (unsigned bin = 0; bin < frames / width; bin++) {
        struct trend_bin merged = trend_merged(trend, 1, bin, 1);
        assert_near(merged.count, width, 0);
        assert_near(merged.low, bin * width, 0);
        assert_near(merged.last, (bin + 1) * width - 1, 0);
        assert_near(merged.sum, merged.frames, 0);
        assert_near(trend_merged(trend, 2, bin, 1).count, bin == peak / width, 0);
    }
    assert_near(trend_merged(trend, 0, 0, TREND_BINS).count, 0, 0);
    assert_near(trend_merged(trend, 1, 0, 2 * TREND_BINS).count, frames, 0);
    assert_near(trend_merged(trend, 2, 0, TREND_BINS).high, 7, 0);
    trend_destroy(trend);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(merging_loses_no_value_and_no_peak)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
