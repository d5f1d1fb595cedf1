#include "esn/recycle.h"
#include "filter/paper/bias_estimator.h"
#include "tests/support/unit.h"

enum {
    MICROPHONES = 3,
    NEURONS = 40,
    LENGTH = 500,
    ALL = 7
};
static const double TURN = 2 * M_PI * 1092.5 / 51200; /* rad per frame */

static double tone(double frame, unsigned microphone)
{
    return (1 + microphone) * sin(TURN * frame + microphone);
}

/* The bias is a tone, and the innovation is that with a shift. Each series has other phases. */
static void fill(const void *context, unsigned series, double *values)
{
    (void)context;
    for (size_t step = 0; step < LENGTH; step++, values += (size_t)2 * MICROPHONES) {
        for (unsigned k = 0; k < MICROPHONES; k++) {
            values[k] = tone(5.0 * (double)step + 7 * series * k, k);
            values[MICROPHONES + k] = values[k] + 2;
        }
    }
}

struct bench {
    struct resolved_config resolved;
    struct paper_bias estimator;
    double states[BIAS_STATES * NEURONS];
};

static int train(void **state)
{
    const struct esn_shape shape = {MICROPHONES, 2 * MICROPHONES, NEURONS, 3, 0, 1};
    const struct recycle_task task = {.fill = fill,
                                      .series = 8,
                                      .length = LENGTH,
                                      .washout = 30,
                                      .trial = 20,
                                      .folds = 1,
                                      .input_noise = 1e-3,
                                      .spectral_radius = {0.6, 0.6},
                                      .input_scaling = {0.01, 0.01},
                                      .tikhonov = {1e-12, 1e-12},
                                      .grid = 1};
    struct recycle_result result;
    *state = esn_create(&shape, 1, 1);
    return !recycle_train(*state, &task, &(struct executor){0}, &result);
}

static int forget(void **state)
{
    esn_destroy(*state);
    return 0;
}

/* Leaves it at frame 0, and about to hear it. */
static void wash_out(struct bench *bench, struct esn *esn, unsigned decimation)
{
    const struct twin_config config = {.rate = 51200,
                                       .microphones = MICROPHONES,
                                       .order = 1,
                                       .angles = {10, 100, 250},
                                       .decimation = decimation};
    resolved_config_init(&bench->resolved, &config, 0, 0, SIZE_MAX);
    bench->estimator = (struct paper_bias){.esn = esn, .states = bench->states};
    paper_bias_clear(&bench->estimator, &bench->resolved);
    for (int frame = -200; frame <= 0; frame += 5) {
        const double samples[] = {tone(frame, 0) + 2, tone(frame, 1) + 2, tone(frame, 2) + 2};
        paper_bias_forecast(&bench->estimator, 1);
        paper_bias_set_innovation(&bench->estimator, &bench->resolved, samples, ALL,
                                  (double[]){0, 0});
    }
}

static void it_keeps_time_whether_or_not_its_step_divides_the_decimation(void **state)
{
    for (unsigned decimation = 5; decimation <= 41; decimation++) {
        struct bench bench;
        wash_out(&bench, *state, decimation);
        for (unsigned frame = decimation; frame <= 2 * decimation; frame += decimation) {
            paper_bias_forecast(&bench.estimator, (decimation + 4) / 5);
            paper_bias_rewind(&bench.estimator);
            for (unsigned k = 0; k < MICROPHONES; k++) {
                assert_near(bench.estimator.outputs[k], tone(frame, k), 0.02);
                assert_near(bench.estimator.outputs[MICROPHONES + k], tone(frame, k) + 2, 0.02);
                assert_near(paper_bias_quadrature(&bench.estimator, k),
                            tone(frame + M_PI / 2 / TURN, k), 0.02);
            }
        }
    }
}

static double next_bias(struct esn *esn, uint32_t usable, const double eta[2], unsigned microphone)
{
    struct bench bench;
    wash_out(&bench, esn, 35);
    paper_bias_set_innovation(&bench.estimator, &bench.resolved, bench.estimator.input, usable,
                              eta);
    paper_bias_forecast(&bench.estimator, 1);
    return bench.estimator.outputs[microphone];
}

static void the_slopes_are_how_the_next_bias_follows_the_model(void **state)
{
    const double nudge = 1e-3;
    for (uint32_t usable = 1; usable <= ALL; usable++) {
        struct bench bench;
        double slopes[MICROPHONES][2];
        wash_out(&bench, *state, 35);
        paper_bias_jacobian(&bench.estimator, &bench.resolved, usable, slopes);
        paper_bias_forecast(&bench.estimator, 1);
        for (unsigned k = 0; k < MICROPHONES; k++) {
            assert_true(bench.estimator.outputs[k] ==
                        next_bias(*state, usable, (double[]){0, 0}, k));
            for (int mode = 0; mode < 2; mode++) {
                double up[2] = {0}, down[2] = {0};
                up[mode] = nudge;
                down[mode] = -nudge;
                double change =
                    next_bias(*state, usable, up, k) - next_bias(*state, usable, down, k);
                assert_near(slopes[k][mode], change / (2 * nudge), 1e-7);
            }
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(it_keeps_time_whether_or_not_its_step_divides_the_decimation),
        cmocka_unit_test(the_slopes_are_how_the_next_bias_follows_the_model),
    };
    return cmocka_run_group_tests(tests, train, forget);
}
