#include "filter/tracker/neighbours.h"

#include "dsp/arithmetic.h"
#include "filter/rules.h"

/* Shapes are known to this share of their power, so no projection leaves less of a neighbour. */
static const double SHAPE_ERROR = 0.003;

static const double HARMLESS = 0.3; /* a neighbour's height over the rest, where it peaks */

/* A root's offset over its width. Where both are within it, the choice must not alternate. */
static const double CENTRED = 0.4;

enum {
    MAX_COLUMNS = MAX_PROJECTED + 2,
    ROOT_ITERATIONS = 40,
};

/*
 * An unstable mode that has outgrown a line, or one with no peak yet, keeps it out by a notch if at
 * all. Until then the equaliser holds at any level, and a change would hide an onset.
 */
static bool is_near(const struct sound_line *own, const struct sound_line *line)
{
    const bool outgrown = !own->driven && (own->power > line->power || !(own->forcing > 0));
    return line != own && !line->steady && line->power > 0 && !outgrown &&
           fabs(line->frequency - own->frequency) < NEAR_NEIGHBOUR;
}

bool is_near_neighbour(const struct sound_line *own, const struct sound_line *line)
{
    return is_near(own, line) && !line->changing;
}

/* Gauss and Jordan's, for a positive matrix. It leaves the solutions in `right`. */
static void solve(double complex matrix[MAX_COLUMNS][MAX_COLUMNS],
                  double complex right[MAX_COLUMNS][MAX_MICROPHONES], unsigned size, unsigned width)
{
    for (unsigned pivot = 0; pivot < size; pivot++)
        for (unsigned row = 0; row < size; row++) {
            double complex factor = matrix[row][pivot] / matrix[pivot][pivot];
            for (unsigned column = 0; row != pivot && column < size; column++)
                matrix[row][column] -= factor * matrix[pivot][column];
            for (unsigned m = 0; row != pivot && m < width; m++)
                right[row][m] -= factor * right[pivot][m];
        }
    for (unsigned row = 0; row < size; row++)
        for (unsigned m = 0; m < width; m++)
            right[row][m] /= matrix[row][row];
}

/* Least squares on all the shapes. Each neighbour has a prior, by its height over the noise. */
static void design_projector(struct projector *projector, const struct twin_config *config,
                             const struct mode_shape *own, const double *heights)
{
    const unsigned count = config->microphones, size = projector->count + own->components;
    double complex columns[MAX_COLUMNS][MAX_MICROPHONES], right[MAX_COLUMNS][MAX_MICROPHONES];
    double complex normal[MAX_COLUMNS][MAX_COLUMNS] = {};
    mode_shape_patterns(config, own, columns + projector->count);
    for (unsigned row = 0; row < size; row++)
        for (unsigned m = 0; m < count; m++) {
            columns[row][m] =
                row < projector->count ? projector->patterns[row][m] : columns[row][m];
            right[row][m] = projector->usable >> m & 1 ? conj(columns[row][m]) : 0;
        }
    for (unsigned row = 0; row < size; row++) {
        for (unsigned column = 0; column < size; column++)
            for (unsigned m = 0; m < count; m++)
                normal[row][column] += right[row][m] * columns[column][m];
        double prior = row < projector->count ? SHAPE_ERROR + 1 / (count * heights[row]) : 0;
        normal[row][row] += prior * normal[row][row] + 1e-9; /* a microphone may be missing */
    }
    solve(normal, right, size, count);
    for (unsigned row = 0; row < projector->count; row++)
        for (unsigned m = 0; m < count; m++)
            projector->weights[row][m] = right[row][m];
}

/*
 * The two modes and the noise have the density N (x - q1)(x - q1*)(x - q2)(x - q2*) over the two
 * Lorentzians' denominators, at an offset x. A zero on the neighbour's pole, with a pole at one of
 * those roots, leaves exactly one mode in noise. The root that stays is the one more nearly centred
 * on the mode, as that of white noise would be. Durand and Kerner's iteration finds both.
 */
static struct equaliser design_equaliser(const struct sound_line *own, double own_forcing,
                                         const struct sound_line *line, double forcing,
                                         double floor)
{
    const double offset = 2 * M_PI * (line->frequency - own->frequency);
    const double a = own_forcing / floor, b = forcing / floor;
    double complex roots[2] = {CMPLX(0.1 * offset, sqrt(square(own->damping) + a)),
                               CMPLX(offset, sqrt(square(line->damping) + b))};
    for (int iteration = 0; iteration < ROOT_ITERATIONS; iteration++) {
        double complex *x = &roots[iteration % 2], other = roots[1 - iteration % 2];
        double complex first = *x * *x + square(own->damping),
                       second = (*x - offset) * (*x - offset) + square(line->damping);
        *x -= (first * second + a * second + b * first) /
              ((*x - conj(*x)) * (*x - other) * (*x - conj(other)));
    }
    const bool first_wider = fabs(cimag(roots[0])) > fabs(cimag(roots[1]));
    const double complex wide = roots[!first_wider], narrow = roots[first_wider],
                         root = fabs(creal(wide) / cimag(wide)) <
                                        greater(CENTRED, fabs(creal(narrow) / cimag(narrow)))
                                    ? narrow
                                    : wide;
    return (struct equaliser){CMPLX(-line->damping, 2 * M_PI * line->frequency),
                              CMPLX(-fabs(cimag(root)), 2 * M_PI * own->frequency + creal(root))};
}

void neighbours_design(struct neighbours *neighbours, const struct twin_config *config,
                       const struct sound_map *map, const struct sound_line *own, double floor,
                       uint32_t usable)
{
    struct projector *projector = &neighbours->projector;
    double heights[MAX_PROJECTED] = {},
           gain = 1; /* of the equalisers so far, in power, at the mode */
    projector->count = neighbours->count = 0;
    projector->usable = usable;
    const double complex at_own = 2 * M_PI * I * own->frequency;
    const double noise = floor * own->shape->components / config->microphones;
    for (const struct sound_line *line = map->lines; line < map->lines + map->count; line++) {
        if (!is_near(own, line))
            continue;
        double height = 2 * line->power / line->damping,
               leak = mode_shape_overlap(config, own->shape, line->shape);
        if (RULE(projector) && leak < SAME_SHAPE && projector->count + 2 <= MAX_PROJECTED) {
            mode_shape_patterns(config, line->shape, projector->patterns + projector->count);
            for (unsigned part = 0; part < line->shape->components; part++)
                heights[projector->count++] = height / floor;
            leak = SHAPE_ERROR;
        }
        double offset = 2 * M_PI * (line->frequency - own->frequency);
        double rest = noise + own->forcing / (square(own->damping) + square(offset));
        if (!RULE(equaliser) || !is_near_neighbour(own, line) || leak * height < HARMLESS * rest ||
            neighbours->count == MAX_EQUALISERS)
            continue;
        struct equaliser equaliser =
            design_equaliser(own, gain * own->forcing, line, leak * line->forcing, noise);
        if (!(creal(equaliser.pole) < 0))
            continue;
        gain *= power_of((at_own - equaliser.zero) / (at_own - equaliser.pole));
        neighbours->equalisers[neighbours->count++] = equaliser;
    }
    if (projector->count > 0)
        design_projector(projector, config, own->shape, heights);
}

void projector_apply(const struct projector *projector, unsigned microphones, struct block_fit *fit)
{
    double complex values[MAX_PROJECTED] = {};
    for (unsigned m = 0; m < microphones; m++)
        for (unsigned row = 0; projector->usable >> m & 1 && row < projector->count; row++)
            values[row] += projector->weights[row][m] * CMPLX(fit->real[m], fit->imaginary[m]);
    for (unsigned m = 0; m < microphones; m++) {
        double complex sum = 0;
        for (unsigned row = 0; row < projector->count; row++)
            sum += projector->patterns[row][m] * values[row];
        fit->real[m] -= creal(sum);
        fit->imaginary[m] -= cimag(sum);
    }
}
