/* A line that rises out of white noise, in blocks so long that rumble folds into the band. */
#include "filter/judge/zoom_spectrum.h"

#include "dsp/arithmetic.h"
#include "dsp/random.h"
#include "tests/support/unit.h"

static const double INTERVAL = 0.005, CENTRE = 430, START = 12; /* s, Hz and s */

/* The frequency of the first line that is reported, Hz, or 0. The line's amplitude is 1 Pa. */
static double line_heard(double frequency, double rumble)
{
    struct zoom_spectrum zoom;
    struct random random;
    random_seed(&random, 1, 0);
    zoom_spectrum_start(&zoom, CENTRE);
    for (int block = 0; block * INTERVAL < START + 1; block++) {
        const double time = block * INTERVAL;
        double noise[2];
        random_normals(&random, noise, 2);
        const double complex phasors[2] = {complex_at(noise, 0) +
                                           (time > START) * cexp(2 * M_PI * I * frequency * time)};
        const struct risen_line line = zoom_spectrum_add(
            &zoom, &(struct envelope_sample){phasors, 1, time, .interval = INTERVAL},
            &(struct zoom_mode){CENTRE, 5, INFINITY, rumble});
        if (line.rise > 0)
            return time > START ? line.frequency : NAN;
    }
    return 0;
}

static void a_line_is_heard_anywhere_on_a_rig_without_rumble(void **)
{
    for (int frequency = 380; frequency <= 480; frequency += 20)
        assert_true(fabs(line_heard(frequency, 0.01) - frequency) < 1.5);
}

static void loud_rumble_hides_a_line_only_where_it_folds(void **)
{
    assert_true(line_heard(2 / INTERVAL, 100) == 0);
    assert_true(fabs(line_heard(460, 100) - 460) < 1.5);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_line_is_heard_anywhere_on_a_rig_without_rumble),
        cmocka_unit_test(loud_rumble_hides_a_line_only_where_it_folds),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
