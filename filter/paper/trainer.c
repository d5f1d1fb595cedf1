#include "filter/paper/trainer.h"

#include "dsp/butterworth.h"
#include "dsp/random.h"
#include "dsp/simd/isa.h"
#include "esn/recycle.h"
#include "filter/frequency.h"
#include "filter/paper/ensemble.h"
#include "filter/paper/resolved_config.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    BAND_PASS_ORDER = 4,
    RUNS_STREAM = 0x72756e00,
    BATCH = MAX_LANES /* runs at a time */
};
static const double ALIGNED_CYCLES = 10.925; /* the paper's 0.01 s */
static const double SPIN_UP_CYCLES = 546;    /* the paper's 0.5 s */

struct alignment {
    const struct resolved_config *resolved;
    const double *data;
    uint32_t usable;
    size_t compared; /* network steps */
    size_t lags;     /* substeps */
};

/* `track` is one run's modal pressures at every substep. */
static double misfit(const struct alignment *alignment, const double *track)
{
    const struct resolved_config *resolved = alignment->resolved;
    double sum = 0;
    for (size_t step = 0; step < alignment->compared; step++) {
        const double *eta = track + 2 * step * resolved->substeps;
        for (unsigned k = 0; k < resolved->microphones; k++) {
            double error = alignment->data[step * resolved->microphones + k] -
                           resolved->shapes[k][0] * eta[0] - resolved->shapes[k][1] * eta[1];
            sum += alignment->usable >> k & 1 ? error * error : 0;
        }
    }
    return sum;
}

/* Writes the run's two series, and returns where the next run's go. */
static double *align(const struct alignment *alignment, const double *track, double *eta)
{
    const struct resolved_config *resolved = alignment->resolved;
    size_t best = 0, worst = 0;
    double least = INFINITY, most = 0;
    for (size_t lag = 0; lag < alignment->lags; lag++) {
        double error = misfit(alignment, track + 2 * lag);
        if (error < least) {
            least = error;
            best = lag;
        }
        if (error > most) {
            most = error;
            worst = lag;
        }
    }

    const size_t lags[2] = {best, (best + worst) / 2};
    for (int series = 0; series < 2; series++) {
        for (size_t step = 0; step < resolved->length; step++) {
            const double *from = track + 2 * (lags[series] + step * resolved->substeps);
            *eta++ = from[0];
            *eta++ = from[1];
        }
    }
    return eta;
}

/* Writes tracks[BATCH][substeps][2]. */
static void record(struct ensemble *ensemble, double time, size_t substeps, double *tracks)
{
    for (size_t substep = 0; substep < substeps; substep++) {
        for (size_t run = 0; run < BATCH; run++) {
            tracks[2 * (run * substeps + substep)] = ensemble_row(ensemble, ETA_A)[run];
            tracks[2 * (run * substeps + substep) + 1] = ensemble_row(ensemble, ETA_B)[run];
        }
        ensemble_forecast(ensemble, time, 1);
    }
}

/*
 * `data` is [resolved.length][microphones], a network step apart, and zero where a microphone is
 * not usable. Writes eta[2 * runs][resolved.length][2]: for each run its modal pressures at the lag
 * that fits the start of the data best, and half way from there to the worst. False without memory.
 */
static bool training_runs_align(const struct resolved_config *resolved, const double *data,
                                uint32_t usable, double peak, struct random *random, double *eta)
{
    const double per_cycle = 1 / (resolved->frequency * resolved->substep_time); /* substeps */
    struct alignment alignment = {resolved, data, usable,
                                  .lags = (size_t)(ALIGNED_CYCLES * per_cycle)};
    alignment.compared =
        (size_t)fmin(ceil((double)alignment.lags / resolved->substeps), resolved->length);

    const size_t substeps = (size_t)resolved->length * resolved->substeps + alignment.lags;
    struct ensemble *ensemble = ensemble_create(BATCH);
    double *tracks = calloc(BATCH * substeps, 2 * sizeof *tracks);
    bool ready = ensemble && tracks;
    for (unsigned run = 0; ready && run < resolved->settings.runs; run++) {
        if (run % BATCH == 0) {
            ensemble_draw(ensemble, resolved, peak, random);
            ensemble_forecast(ensemble, resolved->substep_time,
                              (unsigned)(SPIN_UP_CYCLES * per_cycle));
            record(ensemble, resolved->substep_time, substeps, tracks);
        }
        eta = align(&alignment, tracks + run % BATCH * substeps * 2, eta);
    }
    ensemble_destroy(ensemble);
    free(tracks);
    return ready;
}

/* What one recording gives, a network step apart. */
struct training_series {
    struct training_series *next;
    uint32_t usable;
    double *raw, *reference; /* [length][microphones] */
    double eta[];            /* [2 * runs][length][2] */
};

struct paper_trainer {
    struct trainer base;
    struct resolved_config resolved;
    struct training_series *first_series;
    unsigned count, with_reference;
    double level;               /* Pa */
    struct bias_model *network; /* a copy of the first job's */
    struct recycle_result result;
};

static void thin_out(const struct paper_job *job, const double *frames, double *steps)
{
    const struct resolved_config *resolved = &job->resolved;
    for (size_t step = 0; step < resolved->length; step++) {
        const double *frame = frames + (resolved->margin + step * resolved->settings.network_step) *
                                           resolved->microphones;
        for (unsigned k = 0; k < resolved->microphones; k++)
            *steps++ = job->window.usable >> k & 1 ? frame[k] : 0;
    }
}

static bool band_pass(const struct paper_job *job, double *steps)
{
    const struct resolved_config *resolved = &job->resolved;
    const size_t size = resolved->window * resolved->microphones * sizeof(double);
    struct butterworth filter;
    double *frames = lanes_allocate(size, 1);
    bool done =
        frames && butterworth_band_pass(&filter, BAND_PASS_ORDER, resolved->settings.band[0],
                                        resolved->settings.band[1], job->rate);
    if (done) {
        memcpy(frames, job->window.frames, size);
        butterworth_zero_phase(&filter, frames, resolved->window, resolved->microphones);
        thin_out(job, frames, steps);
    }
    free(frames);
    return done;
}

static bool write_series(struct training_series *series, unsigned number,
                         const struct paper_job *job, const double *reference)
{
    const struct resolved_config *resolved = &job->resolved;
    series->usable = job->window.usable;
    thin_out(job, job->window.frames, series->raw);
    if (reference)
        thin_out(job, reference, series->reference);
    else if (!band_pass(job, series->reference))
        return false;

    struct random random;
    random_seed(&random, esn_shape(job->network->esn)->seed, RUNS_STREAM + (uint64_t)number);
    return training_runs_align(resolved, series->raw, series->usable,
                               window_peak(&job->window, resolved), &random, series->eta);
}

static bool add(struct trainer *base, struct training_job *base_job, const double *reference,
                struct error *error)
{
    struct paper_trainer *trainer = (struct paper_trainer *)base;
    const struct paper_job *job = (struct paper_job *)base_job;
    const struct resolved_config *resolved = &job->resolved;
    if (resolved->length <= resolved->settings.washout + resolved->validation_length + 1)
        return error_set(error, "the training window is too short: set rig.frequency");
    if (trainer->count == 0) {
        trainer->resolved = *resolved;
        trainer->network = bias_model_clone(job->network);
    }
    if (!frequency_is_near(resolved->frequency, trainer->resolved.frequency, TRACKING_TOLERANCE) ||
        resolved->length != trainer->resolved.length)
        return error_set(error,
                         "its resonance is at %.0f Hz, and the first recording's at %.0f Hz: set "
                         "rig.frequency if they are the same mode",
                         resolved->frequency, trainer->resolved.frequency);

    const size_t states = (size_t)4 * resolved->settings.runs * resolved->length;
    const size_t samples = (size_t)resolved->length * resolved->microphones;
    struct training_series *series =
        calloc(1, sizeof *series + (states + 2 * samples) * sizeof(double));
    if (!series || !trainer->network) {
        free(series);
        return error_set(error, "out of memory");
    }
    series->raw = series->eta + states;
    series->reference = series->raw + samples;
    if (!write_series(series, trainer->count, job, reference)) {
        free(series);
        return error_set(error, "out of memory");
    }
    series->next = trainer->first_series;
    trainer->first_series = series;
    trainer->count++;
    trainer->with_reference += reference != NULL;
    trainer->level = fmax(trainer->level, window_level(&job->window, resolved));
    return true;
}

/* At each step, [bias; innovation] = [reference; raw] - model. */
static void fill_series(const void *context, unsigned index, double *values)
{
    const struct paper_trainer *trainer = context;
    const struct resolved_config *resolved = &trainer->resolved;
    const unsigned microphones = resolved->microphones;
    const struct training_series *series = trainer->first_series;
    for (; index >= 2 * resolved->settings.runs; index -= 2 * resolved->settings.runs)
        series = series->next;

    const double *eta = series->eta + (size_t)index * resolved->length * 2;
    for (size_t step = 0; step < resolved->length; step++, eta += 2, values += 2 * microphones) {
        for (unsigned k = 0; k < microphones; k++) {
            double model = series->usable >> k & 1
                               ? resolved->shapes[k][0] * eta[0] + resolved->shapes[k][1] * eta[1]
                               : 0;
            values[k] = series->reference[step * microphones + k] - model;
            values[microphones + k] = series->raw[step * microphones + k] - model;
        }
    }
}

static bool train(struct paper_trainer *trainer, const struct executor *executor,
                  struct error *error)
{
    struct bias_model *network = trainer->network;
    const struct paper_config *settings = &trainer->resolved.settings;
    const struct recycle_task task = {
        .fill = fill_series,
        .context = trainer,
        .series = 2 * settings->runs * trainer->count,
        .length = trainer->resolved.length,
        .washout = settings->washout,
        .trial = trainer->resolved.validation_length,
        .folds = settings->folds,
        .input_noise = settings->input_noise,
        .spectral_radius = {settings->spectral_radius[0], settings->spectral_radius[1]},
        .input_scaling = {settings->input_scaling[0], settings->input_scaling[1]},
        .tikhonov = {settings->tikhonov[0], settings->tikhonov[1]},
        .grid = settings->grid,
        .refinements = settings->refinements,
    };
    if (!recycle_train(network->esn, &task, executor, &trainer->result))
        return error_set(error, "training gave no finite network: check that paper.nu and "
                                "paper.kappa give a limit cycle, and that there is memory");
    network->frequency = trainer->resolved.frequency;
    network->level = trainer->level;
    network->step = settings->network_step;
    return true;
}

static struct bias_model *finish(struct trainer *base, const struct executor *executor,
                                 char *details, size_t size, struct error *error)
{
    struct paper_trainer *trainer = (struct paper_trainer *)base;
    if (!train(trainer, executor, error))
        return NULL;
    snprintf(details, size,
             "  Tikhonov          %g\n"
             "  validation error  %.3f of the signal, in closed loop\n"
             "  reference         %s\n",
             trainer->result.tikhonov, trainer->result.error,
             trainer->with_reference == 0                ? "band-pass"
             : trainer->with_reference == trainer->count ? "y_filtered"
                                                         : "y_filtered, or else the band-pass");
    error_set(error, "out of memory");
    return bias_model_clone(trainer->network);
}

static void describe_need(const struct twin_config *config, double frequency, char *text,
                          size_t size)
{
    struct resolved_config resolved;
    resolved_config_init(&resolved, config, frequency, 0, SIZE_MAX);
    snprintf(text, size, "%.3g s", (double)resolved.window / config->rate);
}

static void release(struct paper_trainer *trainer)
{
    while (trainer->first_series) {
        struct training_series *next = trainer->first_series->next;
        free(trainer->first_series);
        trainer->first_series = next;
    }
    bias_model_destroy(trainer->network);
}

static void destroy(struct trainer *base)
{
    release((struct paper_trainer *)base);
    free(base);
}

struct trainer *paper_trainer_create(const struct twin_config *config)
{
    (void)config; /* each job carries its own */
    struct paper_trainer *trainer = calloc(1, sizeof *trainer);
    if (trainer)
        trainer->base = (struct trainer){true, add, finish, describe_need, destroy};
    return (struct trainer *)trainer;
}

bool paper_job_run(struct training_job *job, const double *reference,
                   const struct executor *executor, struct error *error)
{
    struct paper_trainer trainer = {.result.error = NAN};
    job->accepted = add(&trainer.base, job, reference, error) && trainer.network &&
                    train(&trainer, executor, error);
    job->error_ratio = trainer.result.error;
    if (job->accepted)
        bias_model_copy(((struct paper_job *)job)->network, trainer.network);
    release(&trainer);
    return job->accepted;
}
