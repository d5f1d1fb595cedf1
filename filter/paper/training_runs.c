#include "filter/paper/training_runs.h"

#include "dsp/simd/isa.h"
#include "filter/paper/ensemble.h"

#include <math.h>
#include <stdlib.h>

enum {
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

bool training_runs_align(const struct resolved_config *resolved, const double *data,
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
