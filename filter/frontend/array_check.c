#include "filter/frontend/array_check.h"

#include "dsp/arithmetic.h"

#include <math.h>

/* The sums are evaluated after so many pairs of blocks, and then this much of them is kept. */
enum {
    PAIRS = 16
};
static const double FADING = 0.6;

enum {
    AGREEMENTS = 2,
    ANGLES = 72
};

/* The share of the mode's power that may fit no mode shape. Gains 7 % off leave a third of it. */
static const double TOLERATED = 0.02;

/* With this share of it, the order or several angles are wrong. */
static const double MISFIT = 0.25;
enum {
    MISFIT_WINDOWS = 6
};

/* A determinant of H'H below which the microphones do not observe the mode. */
static const double SINGULAR = 1e-3;

/* With H the mode shapes and C the coherent products: H'H, H'CH and tr C. */
struct array_sums {
    struct gram shape, signal;
    double power;
};

/* The power that a least-squares mode leaves unexplained. */
static double misfit(const struct array_sums *sums)
{
    if (gram_determinant(&sums->shape) < SINGULAR)
        return INFINITY;
    return sums->power - gram_explained(&sums->shape, &sums->signal);
}

/* The sums if (a, b) were added to microphone m's row of H. `row` is its row of CH. */
static struct array_sums altered(struct array_sums sums, const struct array_check *check,
                                 const struct geometry *geometry, const double *row, unsigned m,
                                 double a, double b)
{
    double cosine = geometry->cosine[m], sine = geometry->sine[m], own = check->coherent[m][m];
    gram_add(&sums.shape, a, b, 2 * cosine + a, 2 * sine + b);
    gram_add(&sums.signal, a, b, 2 * row[0] + own * a, 2 * row[1] + own * b);
    return sums;
}

/* The change to microphone m that fits best, and the misfit that it leaves. */
static double explain(const struct array_sums *sums, const struct array_check *check,
                      const struct geometry *geometry, const double *row, unsigned m,
                      struct array_fault *fault)
{
    double complex configured = CMPLX(geometry->cosine[m], geometry->sine[m]), fitted = configured;
    double complex step = cexp(2 * M_PI * I / ANGLES), best_fitted = configured;
    double best = INFINITY, reversed = INFINITY;
    for (int index = 1; index < ANGLES; index++) {
        fitted *= step;
        struct array_sums trial = altered(*sums, check, geometry, row, m,
                                          creal(fitted - configured), cimag(fitted - configured));
        double left = misfit(&trial);
        if (index == ANGLES / 2)
            reversed = left;
        if (left < best) {
            best = left;
            best_fitted = fitted;
        }
    }
    struct array_sums without =
        altered(*sums, check, geometry, row, m, -creal(configured), -cimag(configured));
    double zero_gain = misfit(&without), slack = TOLERATED / 4 * sums->power;

    /* A standing mode fits more than one angle, so the plainer faults are preferred. */
    double angle = fmod(carg(best_fitted) * 180 / M_PI + 360, 360) / geometry->order;
    *fault = (struct array_fault){SENSOR_MISPLACED, m, angle, best_fitted - configured};
    if (zero_gain < best + slack && check->coherent[m][m] < slack) {
        fault->health = SENSOR_DEAD;
        fault->change = -configured;
        return zero_gain - slack;
    }
    if (reversed < best + slack) {
        fault->health = SENSOR_REVERSED;
        fault->change = -2 * configured;
        return reversed - slack;
    }
    return best;
}

static void note_misfit(struct array_check *check, bool found)
{
    check->misfits = found == check->misfit ? 0 : check->misfits + 1;
    if (check->misfits == MISFIT_WINDOWS) {
        check->misfit = found;
        check->misfits = 0;
    }
}

/* False if the evidence is too weak to say anything. */
static bool diagnose(struct array_check *check, const struct geometry *geometry,
                     struct array_fault *fault)
{
    struct array_sums sums = {0};
    double rows[MAX_MICROPHONES][2] = {{0}};
    unsigned count = 0;
    for (unsigned m = 0; m < geometry->microphones; m++) {
        if (!(check->usable >> m & 1))
            continue;
        for (unsigned n = 0; n < geometry->microphones; n++) {
            double product =
                check->usable >> n & 1 ? (check->coherent[m][n] + check->coherent[n][m]) / 2 : 0;
            rows[m][0] += product * geometry->cosine[n];
            rows[m][1] += product * geometry->sine[n];
        }
        gram_add(&sums.shape, geometry->cosine[m], geometry->sine[m], geometry->cosine[m],
                 geometry->sine[m]);
        gram_add(&sums.signal, geometry->cosine[m], geometry->sine[m], rows[m][0], rows[m][1]);
        sums.power += check->coherent[m][m];
        count++;
    }
    double residual = misfit(&sums);
    double noise_level = (check->total - sums.power) / sqrt(count * check->weight * 1.5);
    if (count < 3 || !isfinite(residual) || !(sums.power > 10 * noise_level))
        return false;

    *fault = (struct array_fault){.health = SENSOR_OK};
    if (residual < MISFIT / 2 * sums.power)
        note_misfit(check, false);
    if (residual < TOLERATED * sums.power + 3 * noise_level) {
        if (check->fault.health == SENSOR_OK)
            return true;
        /* The mode may have turned so as to hide a fault. It stands until it no longer fits. */
        unsigned m = check->fault.microphone;
        struct array_sums faulty = altered(sums, check, geometry, rows[m], m,
                                           creal(check->fault.change), cimag(check->fault.change));
        return check->usable >> m & 1 &&
               misfit(&faulty) > residual + TOLERATED / 2 * sums.power + noise_level;
    }

    double best = INFINITY, second = INFINITY;
    for (unsigned m = 0; m < geometry->microphones; m++) {
        struct array_fault candidate;
        double left = check->usable >> m & 1
                          ? explain(&sums, check, geometry, rows[m], m, &candidate)
                          : INFINITY;
        second = lesser(second, greater(left, best));
        if (left < best) {
            best = left;
            *fault = candidate;
        }
    }
    bool explained = best < lesser(residual / 3, 2 * TOLERATED * sums.power + noise_level);
    if (explained || residual > MISFIT * sums.power + 3 * noise_level)
        note_misfit(check, !explained);
    return explained && second - best > TOLERATED / 10 * sums.power;
}

static bool debounce(struct array_check *check, const struct geometry *geometry)
{
    struct array_fault fault;
    if (!diagnose(check, geometry, &fault))
        return false;
    bool same =
        fault.health == check->suspected.health && fault.microphone == check->suspected.microphone;
    check->fault_count = same ? check->fault_count + 1 : 1;
    check->suspected = fault;
    /* While the sums straddle a sudden fault of any kind, a wrong angle somewhere fits them. */
    unsigned needed = fault.health == SENSOR_MISPLACED ? 4 * AGREEMENTS : AGREEMENTS;
    if (check->fault_count < needed)
        return false;
    check->fault_count = needed;
    check->concluded = true;

    /* One microphone is cleared before another is blamed. */
    if (check->fault.health != SENSOR_OK && fault.microphone != check->fault.microphone)
        fault = (struct array_fault){.microphone = check->fault.microphone};
    bool changed = fault.health != check->fault.health;
    if (changed)
        check->fault = fault;
    return changed;
}

static void fade(struct array_check *check, unsigned count, double kept)
{
    for (unsigned m = 0; m < count; m++)
        for (unsigned n = 0; n < count; n++)
            check->coherent[m][n] *= kept;
    check->total *= kept;
    check->weight *= kept;
}

static void add_pair(struct array_check *check, unsigned count, const struct block_fit *fit)
{
    for (unsigned m = 0; m < count; m++) {
        if (!(check->usable >> m & 1))
            continue;
        for (unsigned n = 0; n < count; n++)
            check->coherent[m][n] += fit->real[m] * creal(check->earlier[n]) +
                                     fit->imaginary[m] * cimag(check->earlier[n]);
        check->total += square(fit->real[m]) + square(fit->imaginary[m]);
    }
    check->weight++;
}

bool array_check_update(struct array_check *check, const struct geometry *geometry,
                        const struct block_fit *fit, uint32_t usable, double complex rotation)
{
    unsigned count = geometry->microphones;
    if (geometry->order == 0 || count < 3)
        return false;
    if (usable != check->usable) {
        fade(check, count, 0);
        check->usable = usable;
        check->pairs = 0;
        check->countdown = 2;
    }
    if (--check->countdown == 1)
        for (unsigned m = 0; m < count; m++)
            check->earlier[m] =
                usable >> m & 1 ? rotation * CMPLX(fit->real[m], fit->imaginary[m]) : 0;
    if (check->countdown > 0)
        return false;

    add_pair(check, count, fit);
    /* A pair costs the square of the microphones, so pairs are rarer where there are many. */
    check->countdown = count;
    if (++check->pairs < PAIRS)
        return false;
    check->pairs = 0;
    bool changed = debounce(check, geometry);
    fade(check, count, FADING);
    return changed;
}
