#include "tools/commands/bench/timing.h"

#include "rt/clock.h"
#include "tools/engine/feeder.h"
#include "tools/simulator/rig.h"

#include <math.h>
#include <stdlib.h>

const char *const stage_names[STEP_STAGES] = {"decimation", "survey",   "forecast",
                                              "network",    "analysis", "results"};

enum {
    CHUNK_SAMPLES = 32768, /* simulated at a time, so that they stay in the cache as live ones do */
    PLAIN_RUNS = 3,        /* without stage timers; the fastest counts */
    MAX_ANALYSES = 1000000, /* whose stage times are kept */
    SETTLING_JOBS = 2,      /* the twin counts as settled after this many rejected networks, */
    SETTLING_SECONDS = 60   /* or after this much signal */
};

struct bench {
    struct feeder feeder;
    struct rig *rig;
    double *frames;
    size_t chunk_frames;
    double rate;
    struct bench_result *timing;
    struct error *error;
    bool failed;

    double spent, analyses; /* us and steps, in this run */
    double job_start;       /* us */

    bool recording;
    double last_mark, overhead;      /* us */
    float (*times)[STEP_STAGES + 1]; /* for each analysis; the last is the sum */
    size_t count;
};

static double microseconds(void)
{
    return (double)clock_now() / 1e3;
}

static void mark(void *context, enum step_stage ended)
{
    struct bench *bench = context;
    if (!bench->recording)
        return;
    double now = microseconds();
    float spent = (float)fmax(now - bench->last_mark - bench->overhead, 0);
    bench->times[bench->count][ended] += spent;
    bench->times[bench->count][STEP_STAGES] += spent;
    bench->last_mark = now;
}

static double clock_overhead(void)
{
    enum {
        READINGS = 2000
    };
    double least = INFINITY;
    for (int run = 0; run < 20; run++) {
        double start = microseconds();
        for (int reading = 1; reading < READINGS; reading++)
            microseconds();
        least = fmin(least, (microseconds() - start) / READINGS);
    }
    return least;
}

/* Its time is not counted, since the daemon trains on another thread. */
static void on_job(void *context, bool ended)
{
    struct bench *bench = context;
    if (!ended) {
        bench->job_start = microseconds();
        return;
    }
    double duration = microseconds() - bench->job_start;
    bench->timing->training = fmax(bench->timing->training, duration / 1e6);
    bench->spent -= duration;
    bench->last_mark += duration;
}

/* Reads the pressure at each step, as the daemon's real-time thread does. */
static bool on_frames(void *context, const double *frames, uint64_t count, bool stepped,
                      struct error *error)
{
    (void)frames, (void)count, (void)error;
    struct bench *bench = context;
    if (!stepped)
        return true;
    twin_pressure(bench->feeder.twin);
    mark(bench, STAGE_RESULTS);
    bench->analyses++;
    if (bench->recording && ++bench->count == MAX_ANALYSES)
        bench->recording = false;
    return true;
}

/* Returns the mean time for an analysis, us. */
static double run(struct bench *bench, double seconds)
{
    bench->spent = bench->analyses = 0;
    for (size_t fed = 0; (double)fed < seconds * bench->rate; fed += bench->chunk_frames) {
        rig_run(bench->rig, bench->frames, NULL, bench->chunk_frames);
        bench->feeder.pending = (struct recording_chunk){bench->frames, bench->chunk_frames};
        double start = bench->last_mark = microseconds();
        bench->failed |= !feeder_run(&bench->feeder, UINT64_MAX, bench->error);
        bench->spent += microseconds() - start;
    }
    return bench->spent / bench->analyses;
}

static void settle(struct bench *bench, struct twin_status *status)
{
    for (int second = 0; second < SETTLING_SECONDS; second++) {
        run(bench, 1);
        twin_status(bench->feeder.twin, status);
        if (status->state == TWIN_TRACKING &&
            (status->network != NETWORK_TRAINING || status->trainings >= SETTLING_JOBS))
            return;
    }
}

static int by_size(const void *left, const void *right)
{
    return (*(const float *)left > *(const float *)right) -
           (*(const float *)left < *(const float *)right);
}

static struct time_stats time_stats_of(const struct bench *bench, int column, float *sorted)
{
    size_t count = bench->count;
    double sum = 0;
    for (size_t row = 0; row < count; row++)
        sum += sorted[row] = bench->times[row][column];
    qsort(sorted, count, sizeof *sorted, by_size);
    return (struct time_stats){sum / (double)count, sorted[count / 2], sorted[count * 999 / 1000],
                               sorted[count - 1]};
}

static bool measure(struct bench *bench, double seconds, struct error *error)
{
    struct bench_result *timing = bench->timing;
    struct twin_status status;
    settle(bench, &status);
    timing->step = INFINITY;
    for (int plain = 0; plain < PLAIN_RUNS; plain++)
        timing->step = fmin(timing->step, run(bench, seconds));

    bench->overhead = clock_overhead();
    bench->recording = true;
    run(bench, seconds);
    if (bench->failed)
        return false;
    if (bench->count == 0)
        return error_set(error,
                         "the twin made no analysis on the simulated rig: name its rig.frequency");

    float *sorted = malloc(bench->count * sizeof *sorted);
    if (!sorted)
        return error_set(error, "there is not enough memory: use fewer --seconds");
    for (int stage = 0; stage < STEP_STAGES; stage++)
        timing->stages[stage] = time_stats_of(bench, stage, sorted);
    timing->whole = time_stats_of(bench, STEP_STAGES, sorted);
    free(sorted);

    twin_status(bench->feeder.twin, &status);
    timing->analyses = bench->count;
    timing->decimation = status.decimation;
    timing->period = 1e6 * status.decimation / bench->rate;
    timing->network = status.network == NETWORK_ACTIVE;
    return true;
}

static struct rig *rig_like(const struct twin_config *config, struct error *error)
{
    struct rig_config rig;
    rig_config_defaults(&rig, RIG_DEFAULT_PHI);
    rig.frequency = fmin(rig.frequency, config->rate / 10); /* within MIN_SAMPLES_PER_CYCLE */
    rig_config_match(&rig, config);
    return rig_create(&rig, error);
}

bool timing_measure(struct settings *settings, double seconds, struct bench_result *timing,
                    struct error *error)
{
    const struct twin_config *config = &settings->twin;
    *timing = (struct bench_result){.training = NAN};
    struct bench bench = {.chunk_frames = CHUNK_SAMPLES / config->microphones,
                          .rate = config->rate,
                          .timing = timing,
                          .error = error};
    bench.feeder =
        (struct feeder){.threads = 1, .context = &bench, .on_frames = on_frames, .on_job = on_job};
    settings->twin.timer = (struct stage_timer){mark, &bench};

    bool measured = false;
    bench.frames = malloc(CHUNK_SAMPLES * sizeof *bench.frames);
    bench.times = calloc(MAX_ANALYSES, sizeof *bench.times);
    error_set(error, "there is not enough memory for the benchmark");
    if (bench.frames && bench.times)
        bench.rig = rig_like(config, error);
    if (bench.rig && feeder_start(&bench.feeder, settings, error))
        measured = measure(&bench, seconds, error);
    feeder_stop(&bench.feeder);
    settings->twin.timer = (struct stage_timer){};
    rig_destroy(bench.rig);
    free(bench.times);
    free(bench.frames);
    return measured;
}
