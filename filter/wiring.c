#include "filter/wiring.h"

#include "dsp/arithmetic.h"

#include <math.h>

/* The sums are looked at after so many pairs of blocks, and then this much of them is kept. */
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
    MISFIT_LOOKS = 6
};

/* With H the mode shapes and C the coherent products: H'H and H'CH, as aa, ab and bb. */
struct sums {
    double shape[3], signal[3], power;
};

static void add_outer(double *sum, double a, double b, double other_a, double other_b)
{
    sum[0] += a * other_a;
    sum[1] += (a * other_b + b * other_a) / 2;
    sum[2] += b * other_b;
}

/* The power that a least-squares mode leaves unexplained. */
static double misfit(const struct sums *sums)
{
    const double *shape = sums->shape, *signal = sums->signal;
    double determinant = shape[0] * shape[2] - square(shape[1]);
    if (determinant < 1e-3)
        return INFINITY;
    return sums->power -
           (shape[2] * signal[0] - 2 * shape[1] * signal[1] + shape[0] * signal[2]) / determinant;
}

/* The sums if microphone m heard (a, b) more of the mode. `row` is its row of CH. */
static struct sums altered(struct sums sums, const struct wiring *wiring,
                           const struct geometry *geometry, const double *row, unsigned m, double a,
                           double b)
{
    double cosine = geometry->cosine[m], sine = geometry->sine[m], own = wiring->coherent[m][m];
    add_outer(sums.shape, a, b, 2 * cosine + a, 2 * sine + b);
    add_outer(sums.signal, a, b, 2 * row[0] + own * a, 2 * row[1] + own * b);
    return sums;
}

/* The change to microphone m that fits best, and the misfit that it leaves. */
static double explain(const struct sums *sums, const struct wiring *wiring,
                      const struct geometry *geometry, const double *row, unsigned m,
                      struct wiring_fault *fault)
{
    double complex said = CMPLX(geometry->cosine[m], geometry->sine[m]), heard = said;
    double complex step = cexp(2 * M_PI * I / ANGLES), best_heard = said;
    double best = INFINITY, reversed = INFINITY;
    for (int index = 1; index < ANGLES; index++) {
        heard *= step;
        struct sums trial =
            altered(*sums, wiring, geometry, row, m, creal(heard - said), cimag(heard - said));
        double left = misfit(&trial);
        if (index == ANGLES / 2)
            reversed = left;
        if (left < best) {
            best = left;
            best_heard = heard;
        }
    }
    struct sums without = altered(*sums, wiring, geometry, row, m, -creal(said), -cimag(said));
    double deaf = misfit(&without), slack = TOLERATED / 4 * sums->power;

    /* A standing mode fits more than one angle, so the plainer faults are preferred. */
    double angle = fmod(carg(best_heard) * 180 / M_PI + 360, 360) / geometry->order;
    *fault = (struct wiring_fault){SENSOR_MISPLACED, m, angle, best_heard - said};
    if (deaf < best + slack && wiring->coherent[m][m] < slack) {
        fault->health = SENSOR_DEAD;
        fault->change = -said;
        return deaf - slack;
    }
    if (reversed < best + slack) {
        fault->health = SENSOR_REVERSED;
        fault->change = -2 * said;
        return reversed - slack;
    }
    return best;
}

static void note_misfit(struct wiring *wiring, bool found)
{
    wiring->misfits = found == wiring->misfit ? 0 : wiring->misfits + 1;
    if (wiring->misfits == MISFIT_LOOKS) {
        wiring->misfit = found;
        wiring->misfits = 0;
    }
}

/* False if the evidence is too weak to say anything. */
static bool diagnose(struct wiring *wiring, const struct geometry *geometry,
                     struct wiring_fault *fault)
{
    struct sums sums = {0};
    double rows[MAX_MICROPHONES][2] = {{0}};
    unsigned count = 0;
    for (unsigned m = 0; m < geometry->microphones; m++) {
        if (!(wiring->usable >> m & 1))
            continue;
        for (unsigned n = 0; n < geometry->microphones; n++) {
            double product =
                wiring->usable >> n & 1 ? (wiring->coherent[m][n] + wiring->coherent[n][m]) / 2 : 0;
            rows[m][0] += product * geometry->cosine[n];
            rows[m][1] += product * geometry->sine[n];
        }
        add_outer(sums.shape, geometry->cosine[m], geometry->sine[m], geometry->cosine[m],
                  geometry->sine[m]);
        add_outer(sums.signal, geometry->cosine[m], geometry->sine[m], rows[m][0], rows[m][1]);
        sums.power += wiring->coherent[m][m];
        count++;
    }
    double wrong = misfit(&sums);
    double chance = (wiring->total - sums.power) / sqrt(count * wiring->weight * 1.5);
    if (count < 3 || !isfinite(wrong) || !(sums.power > 10 * chance))
        return false;

    *fault = (struct wiring_fault){.health = SENSOR_OK};
    if (wrong < MISFIT / 2 * sums.power)
        note_misfit(wiring, false);
    if (wrong < TOLERATED * sums.power + 3 * chance) {
        if (wiring->fault.health == SENSOR_OK)
            return true;
        /* The mode may have turned so as to hide a fault. It stands until it no longer fits. */
        unsigned m = wiring->fault.microphone;
        struct sums faulty = altered(sums, wiring, geometry, rows[m], m,
                                     creal(wiring->fault.change), cimag(wiring->fault.change));
        return wiring->usable >> m & 1 &&
               misfit(&faulty) > wrong + TOLERATED / 2 * sums.power + chance;
    }

    double best = INFINITY, second = INFINITY;
    for (unsigned m = 0; m < geometry->microphones; m++) {
        struct wiring_fault candidate;
        double left = wiring->usable >> m & 1
                          ? explain(&sums, wiring, geometry, rows[m], m, &candidate)
                          : INFINITY;
        second = lesser(second, greater(left, best));
        if (left < best) {
            best = left;
            *fault = candidate;
        }
    }
    bool explained = best < lesser(wrong / 3, 2 * TOLERATED * sums.power + chance);
    if (explained || wrong > MISFIT * sums.power + 3 * chance)
        note_misfit(wiring, !explained);
    return explained && second - best > TOLERATED / 10 * sums.power;
}

static bool conclude(struct wiring *wiring, const struct geometry *geometry)
{
    struct wiring_fault fault;
    if (!diagnose(wiring, geometry, &fault))
        return false;
    bool same = fault.health == wiring->suspected.health &&
                fault.microphone == wiring->suspected.microphone;
    wiring->suspicions = same ? wiring->suspicions + 1 : 1;
    wiring->suspected = fault;
    /* While the sums straddle a sudden fault of any kind, a wrong angle somewhere fits them. */
    unsigned needed = fault.health == SENSOR_MISPLACED ? 4 * AGREEMENTS : AGREEMENTS;
    if (wiring->suspicions < needed)
        return false;
    wiring->suspicions = needed;

    /* One microphone is cleared before another is blamed. */
    if (wiring->fault.health != SENSOR_OK && fault.microphone != wiring->fault.microphone)
        fault = (struct wiring_fault){.microphone = wiring->fault.microphone};
    bool changed = fault.health != wiring->fault.health;
    if (changed)
        wiring->fault = fault;
    return changed;
}

static void fade(struct wiring *wiring, unsigned count, double kept)
{
    for (unsigned m = 0; m < count; m++)
        for (unsigned n = 0; n < count; n++)
            wiring->coherent[m][n] *= kept;
    wiring->total *= kept;
    wiring->weight *= kept;
}

static void add_pair(struct wiring *wiring, unsigned count, const struct block_fit *fit)
{
    for (unsigned m = 0; m < count; m++) {
        if (!(wiring->usable >> m & 1))
            continue;
        for (unsigned n = 0; n < count; n++)
            wiring->coherent[m][n] += fit->real[m] * creal(wiring->earlier[n]) +
                                      fit->imaginary[m] * cimag(wiring->earlier[n]);
        wiring->total += square(fit->real[m]) + square(fit->imaginary[m]);
    }
    wiring->weight++;
}

bool wiring_check(struct wiring *wiring, const struct geometry *geometry,
                  const struct block_fit *fit, uint32_t usable, double complex rotation)
{
    unsigned count = geometry->microphones;
    if (geometry->order == 0 || count < 3)
        return false;
    if (usable != wiring->usable) {
        fade(wiring, count, 0);
        wiring->usable = usable;
        wiring->pairs = 0;
        wiring->countdown = 2;
    }
    if (--wiring->countdown == 1)
        for (unsigned m = 0; m < count; m++)
            wiring->earlier[m] =
                usable >> m & 1 ? rotation * CMPLX(fit->real[m], fit->imaginary[m]) : 0;
    if (wiring->countdown > 0)
        return false;

    add_pair(wiring, count, fit);
    /* A pair costs the square of the microphones, so pairs are rarer where there are many. */
    wiring->countdown = count;
    if (++wiring->pairs < PAIRS)
        return false;
    wiring->pairs = 0;
    bool changed = conclude(wiring, geometry);
    fade(wiring, count, FADING);
    return changed;
}
