#include "filter/identify/drift.h"

#include "filter/model/saturation.h"

#include <lapacke.h>
#include <stdlib.h>
#include <string.h>

/*
 * The arctan law's gain at amplitude a is 2 / (1 + s) of the linear one, with s^2 = 1 + (a / P)^2.
 * These are s at the mean power. The last is a flame whose gain is three times the losses.
 */
static const double DEPTHS[ARCTAN_DEPTHS] = {1.3, 1.8, 2.5, 3.5, 5};

static const double LEAST_ASYMMETRY_SD = 10; /* of the prior, 1/s: the paper's rig has up to 9 */
static const double VISITED = 0.01;          /* the share of the time that counts as a visit */

enum {
    COLUMN_FORCING = DRIFT_TERMS,
    COLUMN_STEP,
    COLUMNS,
    LEVELS = 256, /* of a histogram of the smoothed power */
    NODES = 3,    /* of Chebyshev's quadrature around the annulus: exact for the polynomial laws */
};

struct power_level {
    double count, power, squared, step;
};

/* Powers are in units of `power`. */
struct drift_sums {
    unsigned components;
    double power, interval; /* Pa^2, s */
    struct uncertain forcing;
    double asymmetry_sd;
    struct stokes usual; /* a state of unit power */
    double batches[BATCHES][DRIFT_TERMS][COLUMNS], all[DRIFT_TERMS][COLUMNS];
    struct power_level levels[LEVELS];
};

/* The drift of the state under dz/dt = (nu + (p + i r) . sigma) z. */
static inline struct stokes linear_drift(struct stokes state, double nu, const double p[AXES],
                                         const double r[AXES])
{
    const double power = state.s[0], *s = state.s + 1;
    struct stokes drift = {{2 * (nu * power + p[0] * s[0] + p[1] * s[1] + p[2] * s[2])}};
    for (int axis = 0; axis < AXES; axis++) {
        int next = (axis + 1) % AXES, last = (axis + 2) % AXES;
        drift.s[1 + axis] =
            2 * (nu * s[axis] + p[axis] * power - r[next] * s[last] + r[last] * s[next]);
    }
    return drift;
}

double arctan_loss(int depth, double power)
{
    double root = sqrt(1 + (square(DEPTHS[depth]) - 1) * greater(power, 0));
    return (root - 1) * (DEPTHS[depth] + 1) / ((root + 1) * (DEPTHS[depth] - 1));
}

/* The loss of growth where the squared local amplitude is `local`. It is 1 at unit power. */
static double loss_of(int law, double local)
{
    if (law < TERM_ARCTAN)
        return law == TERM_QUINTIC ? square(local) : local;
    return arctan_loss(law - TERM_ARCTAN, local);
}

/* Each term's drift, for a coefficient of one. With one component only s[0] is set. */
static void drift_terms(unsigned components, struct stokes state, struct stokes terms[DRIFT_TERMS])
{
    static const double none[AXES], unit[AXES][AXES] = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}};
    static const double nodes[NODES] = {-0.8660254037844386, 0, 0.8660254037844386};
    if (components == 1) {
        memset(terms, 0, DRIFT_TERMS * sizeof *terms);
        terms[TERM_NU].s[0] = 2 * state.s[0];
        for (int law = TERM_CUBIC; law < DRIFT_TERMS; law++)
            terms[law].s[0] = -2 * state.s[0] * loss_of(law, state.s[0]);
        return;
    }
    terms[TERM_NU] = linear_drift(state, 1, none, none);
    for (int axis = 0; axis < AXES; axis++) {
        terms[TERM_RESISTIVE + axis] = linear_drift(state, 0, unit[axis], none);
        terms[TERM_REACTIVE + axis] = linear_drift(state, 0, none, unit[axis]);
    }
    terms[TERM_DETUNING] = linear_drift(state, 0, none, (double[AXES]){state.s[1], state.s[2]});

    /* Around the annulus the local power is (s[0] + standing cos(angle)) / 2, here doubled. */
    double standing = sqrt(square(state.s[1]) + square(state.s[2])) + 1e-12;
    for (int law = TERM_CUBIC; law < DRIFT_TERMS; law++) {
        double mean = 0, uneven = 0;
        for (int node = 0; node < NODES; node++) {
            double loss = loss_of(law, state.s[0] + standing * nodes[node]);
            mean -= loss / NODES;
            uneven -= loss * nodes[node] / (NODES * standing);
        }
        terms[law] = linear_drift(state, mean,
                                  (double[AXES]){uneven * state.s[1], uneven * state.s[2]}, none);
    }
}

/* The terms that the fit takes. A mode that spins one way cannot show a gain of the other way. */
static int choose_terms(const struct drift_sums *sums, int law, int other_law, int *chosen)
{
    int count = 0;
    for (int term = 0; term < DRIFT_TERMS; term++)
        if (term == TERM_NU || term == law || term == other_law ||
            (sums->components > 1 && term != TERM_RESISTIVE + 2 &&
             (term < LINEAR_TERMS || (term == TERM_DETUNING && law != NO_TERM))))
            chosen[count++] = term;
    return count;
}

/* What the instrument `row` sees of the steps, beyond the drift of `fit`. */
static double unexplained(const double row[COLUMNS], const struct drift_fit *fit, double forcing)
{
    double rest = row[COLUMN_STEP] - forcing * row[COLUMN_FORCING];
    for (int term = 0; term < DRIFT_TERMS; term++)
        rest -= row[term] * fit->terms[term].value;
    return rest;
}

struct drift_system {
    int count, chosen[DRIFT_TERMS];
    double ridge[DRIFT_TERMS];
    double inverse[DRIFT_TERMS][DRIFT_TERMS], covariance[DRIFT_TERMS][DRIFT_TERMS];
};

/* The matrix of the sums, over this, is Fisher's information of a record without sensor noise. */
static double information_unit(const struct drift_sums *sums)
{
    return 2 * sums->components * sums->forcing.value;
}

static bool invert(const struct drift_sums *sums, struct drift_system *system)
{
    double matrix[DRIFT_TERMS][DRIFT_TERMS];
    int pivots[DRIFT_TERMS];
    for (int row = 0; row < system->count; row++) {
        int term = system->chosen[row];
        for (int column = 0; column < system->count; column++)
            matrix[row][column] = sums->all[term][system->chosen[column]];
        if (term != TERM_NU && term < TERM_CUBIC)
            system->ridge[row] = information_unit(sums) / square(sums->asymmetry_sd);
        matrix[row][row] += system->ridge[row];
        system->inverse[row][row] = 1;
    }
    return !LAPACKE_dgesv_work(LAPACK_COL_MAJOR, system->count, system->count, *matrix, DRIFT_TERMS,
                               pivots, *system->inverse, DRIFT_TERMS);
}

/* The change of the coefficients that a change of the sums makes. */
static void respond(const struct drift_system *system, const double *change, double *response)
{
    for (int row = 0; row < system->count; row++) {
        response[row] = 0;
        for (int column = 0; column < system->count; column++)
            response[row] += system->inverse[row][column] * change[column];
    }
}

static void add_error(struct drift_system *system, const double *change)
{
    double response[DRIFT_TERMS];
    respond(system, change, response);
    for (int row = 0; row < system->count; row++)
        for (int column = 0; column < system->count; column++)
            system->covariance[system->chosen[row]][system->chosen[column]] +=
                response[row] * response[column];
}

/* From the scatter of the batches, the error of the forcing, and what the priors leave open. */
static void find_covariance(const struct drift_sums *sums, const struct drift_fit *fit,
                            struct drift_system *system)
{
    double change[DRIFT_TERMS] = {0}, freedom = sqrt((double)BATCHES / (BATCHES - system->count));
    for (int batch = 0; batch < BATCHES; batch++) {
        for (int row = 0; row < system->count; row++)
            change[row] = freedom * unexplained(sums->batches[batch][system->chosen[row]], fit,
                                                sums->forcing.value);
        add_error(system, change);
    }
    for (int row = 0; row < system->count; row++)
        change[row] = sums->forcing.sd * sums->all[system->chosen[row]][COLUMN_FORCING];
    add_error(system, change);
    for (int row = 0; row < system->count; row++) {
        memset(change, 0, sizeof change);
        change[row] = system->ridge[row] * sums->asymmetry_sd;
        add_error(system, change);
    }
}

void drift_solve(const struct drift_sums *sums, int law, int other_law, struct drift_fit *fit)
{
    struct drift_system system = {0};
    system.count = choose_terms(sums, law, other_law, system.chosen);
    *fit = (struct drift_fit){0};
    double steps[DRIFT_TERMS] = {0}, values[DRIFT_TERMS];
    for (int row = 0; row < system.count; row++)
        steps[row] = unexplained(sums->all[system.chosen[row]], fit, sums->forcing.value);
    bool solved = invert(sums, &system);
    respond(&system, steps, values);
    for (int row = 0; row < system.count; row++)
        fit->terms[system.chosen[row]].value = solved ? values[row] : NAN;

    /* A few batches can fit themselves, but no scatter is less than the information allows. */
    find_covariance(sums, fit, &system);
    double least = information_unit(sums) * fabs(system.inverse[0][0]);
    double inflation = greater(least / system.covariance[0][0], 1);
    for (int term = 0; term < DRIFT_TERMS; term++)
        fit->terms[term].sd = sqrt(inflation * system.covariance[term][term]);
    for (int row = 0; row < LINEAR_TERMS; row++) {
        fit->linear.value[row] = fit->terms[row].value;
        for (int column = 0; column < LINEAR_TERMS; column++)
            fit->linear.covariance[row][column] = inflation * system.covariance[row][column];
    }
    fit->growth_rate = linear_growth_rate(&fit->linear);
}

/* The running sums of the power's step and of the cubic model's terms, for the forcing. */
struct power_path {
    size_t count;
    double (*sums)[TERM_CUBIC + 2]; /* the power itself comes last */
};

/* The variance of the power's unexplained change over `span` steps. */
static double unexplained_variance(const struct power_path *path, const struct drift_fit *fit,
                                   size_t span, double forced, double batches[BATCHES])
{
    size_t count = path->count - span;
    double sum = 0;
    for (size_t index = 0; index < count; index++) {
        const double *from = path->sums[index], *to = path->sums[index + span];
        double change = to[TERM_CUBIC + 1] - from[TERM_CUBIC + 1] - forced * (double)span;
        for (int term = 0; term <= TERM_CUBIC; term++)
            change -= fit->terms[term].value * (to[term] - from[term]);
        batches[index * BATCHES / count] += square(change) * BATCHES / (double)count;
        sum += square(change) / (double)count;
    }
    return sum;
}

/* That variance grows by 2 G in a second, once the span is past the memory of the sensor noise. */
static void find_forcing(struct drift_sums *sums, const struct power_path *path, size_t lag)
{
    struct drift_fit fit = {0};
    double highest = 0;
    for (int pass = 0; pass < 4; pass++) {
        double near[BATCHES] = {0}, far[BATCHES] = {0}, variance = 0;
        double forced = sums->components * sums->forcing.value * sums->interval;
        double scale = 1 / (2 * (double)lag * sums->interval);
        double shorter = unexplained_variance(path, &fit, lag, forced, near);
        double forcing = scale * (unexplained_variance(path, &fit, 2 * lag, forced, far) - shorter);
        for (int batch = 0; batch < BATCHES; batch++)
            variance += square((scale * (far[batch] - near[batch]) - forcing) / BATCHES);
        /* The band trims at most three quarters off the raw steps, whatever a poor fit leaves. */
        if (pass == 0)
            highest = 4 * scale * shorter;
        sums->forcing = (struct uncertain){lesser(greater(forcing, sqrt(variance)), highest),
                                           lesser(sqrt(variance), highest)};
        drift_solve(sums, TERM_CUBIC, NO_TERM, &fit);
        sums->asymmetry_sd = greater(fabs(fit.terms[TERM_NU].value) / 2, LEAST_ASYMMETRY_SD);
    }
}

static void add_step(struct drift_sums *sums, double batch[DRIFT_TERMS][COLUMNS],
                     const struct stokes instruments[DRIFT_TERMS], const struct stokes *columns)
{
    for (int part = 0; part < (sums->components > 1 ? STOKES : 1); part++) {
        double values[COLUMNS];
        for (int column = 0; column < COLUMNS; column++)
            values[column] = columns[column].s[part];
        for (int row = 0; row < DRIFT_TERMS; row++) {
            double instrument = instruments[row].s[part];
            for (int column = 0; instrument != 0 && column < COLUMNS; column++)
                batch[row][column] += instrument * values[column];
        }
    }
}

static void add_level(struct drift_sums *sums, double earlier, double power, double step)
{
    /* Even in the amplitude, up to twice its RMS. */
    struct power_level *level =
        &sums->levels[(int)lesser(sqrt(greater(earlier, 0)) * LEVELS / 2, LEVELS - 1)];
    level->count++;
    level->power += power;
    level->squared += square(power);
    level->step += step;
}

/* A step runs between two samples, and its terms are the mean of theirs. */
static void gather_steps(struct drift_sums *sums, const struct envelope_series *series,
                         double noise, size_t lag, double gain, struct power_path *path,
                         struct stokes (*history)[DRIFT_TERMS + 1])
{
    const size_t slots = lag + 2;
    struct stokes before[DRIFT_TERMS] = {0}, last = {0};
    double standing = 0;
    for (size_t index = 0; index < series->count; index++) {
        struct stokes state = {0}, terms[DRIFT_TERMS], columns[COLUMNS] = {0};
        stokes_add(&state, envelope_stokes(series, index), 1 / sums->power);
        /* A step's variance goes with the power, and with the noise where that is the greater. */
        double floor = sums->components * noise / sums->power,
               weight = 1 / (state.s[0] + 2 * floor + 1e-12);
        state.s[0] -= floor;
        drift_terms(sums->components, state, terms);
        stokes_add(&sums->usual, state, 1 / (double)series->count);
        standing += sqrt(square(state.s[1]) + square(state.s[2])) / (double)series->count;

        struct stokes *smoothed = history[index % slots];
        const struct stokes *previous = history[(index + slots - 1) % slots];
        double share = index == 0 ? 1 : gain;
        for (int term = 0; term < DRIFT_TERMS; term++) {
            stokes_add(&columns[term], terms[term], sums->interval / 2);
            stokes_add(&columns[term], before[term], sums->interval / 2);
            before[term] = terms[term];
            for (int part = 0; part < STOKES; part++)
                smoothed[term].s[part] =
                    (1 - share) * previous[term].s[part] + share * weight * terms[term].s[part];
        }
        smoothed[DRIFT_TERMS].s[0] = (1 - share) * previous[DRIFT_TERMS].s[0] + share * state.s[0];
        columns[COLUMN_FORCING].s[0] = sums->components * sums->interval;
        columns[COLUMN_STEP] = state;
        stokes_add(&columns[COLUMN_STEP], last, -1);

        for (int term = 0; index > 0 && term <= TERM_CUBIC; term++)
            path->sums[index][term] = path->sums[index - 1][term] + columns[term].s[0];
        path->sums[index][TERM_CUBIC + 1] = state.s[0];
        if (index > lag) {
            const struct stokes *earlier = history[(index + 1) % slots];
            add_step(sums, sums->batches[index * BATCHES / series->count], earlier, columns);
            add_level(sums, earlier[DRIFT_TERMS].s[0], (state.s[0] + last.s[0]) / 2,
                      columns[COLUMN_STEP].s[0]);
        }
        last = state;
    }
    /* The mean of a state that turns is less standing than the state is. */
    double direction = atan2(sums->usual.s[2], sums->usual.s[1]);
    standing = lesser(standing, 1);
    sums->usual = (struct stokes){
        {1, standing * cos(direction), standing * sin(direction), sqrt(1 - square(standing))}};
}

struct drift_sums *drift_gather(const struct envelope_series *series, double noise, double power,
                                double lag, double smoothing)
{
    size_t steps = (size_t)clamp(round(lag * series->rate), 1, (double)series->count / 8);
    struct drift_sums *sums = calloc(1, sizeof *sums);
    struct power_path path = {series->count, calloc(series->count, sizeof *path.sums)};
    struct stokes(*history)[DRIFT_TERMS + 1] = calloc(steps + 2, sizeof *history);
    if (sums && path.sums && history) {
        sums->components = series->components;
        sums->power = power;
        sums->interval = 1 / series->rate;
        sums->asymmetry_sd = LEAST_ASYMMETRY_SD;
        gather_steps(sums, series, noise, steps, 1 / (1 + smoothing * series->rate), &path,
                     history);
        for (int batch = 0; batch < BATCHES; batch++)
            for (int row = 0; row < DRIFT_TERMS; row++)
                for (int column = 0; column < COLUMNS; column++)
                    sums->all[row][column] += sums->batches[batch][row][column];
        find_forcing(sums, &path, steps);
    } else {
        free(sums);
        sums = NULL;
    }
    free(history);
    free(path.sums);
    return sums;
}

void drift_destroy(struct drift_sums *sums)
{
    free(sums);
}

struct uncertain drift_forcing(const struct drift_sums *sums)
{
    return (struct uncertain){sums->forcing.value * sums->power, sums->forcing.sd * sums->power};
}

void drift_set_forcing(struct drift_sums *sums, struct uncertain forcing)
{
    sums->forcing = (struct uncertain){forcing.value / sums->power, forcing.sd / sums->power};
}

struct uncertain drift_kappa(const struct drift_sums *sums, const struct drift_fit *cubic)
{
    /* The loss at unit power: a mode with two components then spins. */
    double unit =
        sums->power * (sums->components > 1 ? 2 * ENVELOPE_SATURATION : STANDING_SATURATION);
    struct uncertain loss = cubic->terms[TERM_CUBIC];
    return (struct uncertain){loss.value / unit, loss.sd / unit};
}

double drift_growth_at(const struct drift_sums *sums, const struct drift_fit *fit, double amplitude)
{
    double power = greater(square(amplitude) / sums->power, 1e-6), drift = 0;
    struct stokes state = {0}, terms[DRIFT_TERMS];
    stokes_add(&state, sums->usual, power);
    drift_terms(sums->components, state, terms);
    for (int term = 0; term < DRIFT_TERMS; term++)
        drift += fit->terms[term].value * terms[term].s[0];
    return drift / (2 * power);
}

double drift_measured_growth(const struct drift_sums *sums, struct saturation_fit *fit)
{
    /* The share of the time below the upper edge of each bin. The ends show the law best. */
    static const double edges[GROWTH_BINS] = {VISITED, 0.04, 0.12, 0.28, 0.5,
                                              0.72,    0.88, 0.96, 0.99, 1};
    struct power_level bins[GROWTH_BINS] = {0};
    double total = 0, below = 0, least = NAN;
    for (int level = 0; level < LEVELS; level++)
        total += sums->levels[level].count;
    for (int level = 0, bin = 0; level < LEVELS; level++) {
        const struct power_level *from = &sums->levels[level];
        while (bin < GROWTH_BINS - 1 && below + from->count / 2 > edges[bin] * total)
            bin++;
        below += from->count;
        bins[bin] =
            (struct power_level){bins[bin].count + from->count, bins[bin].power + from->power,
                                 bins[bin].squared + from->squared, bins[bin].step + from->step};
    }
    for (int bin = GROWTH_BINS - 1; bin >= 0; bin--) {
        double exposure = 2 * bins[bin].power * sums->interval;
        double forced = sums->components * sums->forcing.value * bins[bin].count * sums->interval;
        fit->amplitudes[bin] = sqrt(sums->power * bins[bin].squared / bins[bin].power);
        fit->growth[bin] = (struct uncertain){(bins[bin].step - forced) / exposure,
                                              sqrt(sums->forcing.value / exposure)};
        least = fmin(least, fit->amplitudes[bin]);
    }
    return least;
}
