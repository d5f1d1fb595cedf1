#include "filter/survey/spectral_fit.h"

#include "filter/survey/misfit.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

/* A line must gain this much log-likelihood, plus the logarithm of its frequency over its width. */
static const double PRICE = 9;
static const double TRIED = 0.6, KEPT = 0.5; /* of that price: to try a line, and to keep one */

static const double KNOTS_PER_OCTAVE = 3;

static const double WIDEST = 0.2;     /* a half-width over its frequency: beyond it lies floor */
static const double NARROWEST = 1e-9; /* a damping whose skirts lie below the rounding of floats */
static const double CONVERGED = 0.1;  /* in log-likelihood */

enum {
    MAX_ITERATIONS = 25,
    MAX_FAILURES = 2, /* lines that are tried in vain in one fit */
};

struct spectral_fit {
    struct spectral_cells cells;
    float *ratios, *spans; /* the spectrum over the model, in each bin; and room for its sums */
    struct whittle_terms both[2], *terms, *spare;
    double root[MAX_PARAMETERS * MAX_PARAMETERS];
};

/* Neighbouring bins that hold more than the model. */
struct spectral_excess {
    int first, width;
    double gain, ratio; /* in log-likelihood, over the price of a line; and in power */
};

struct spectral_fit *spectral_fit_create(size_t bins)
{
    struct spectral_fit *fit = calloc(1, sizeof *fit + 2 * bins * sizeof(float));
    if (!fit)
        return NULL;
    fit->ratios = (float *)(fit + 1);
    fit->spans = fit->ratios + bins;
    fit->terms = &fit->both[0];
    fit->spare = &fit->both[1];
    return fit;
}

void spectral_fit_destroy(struct spectral_fit *fit)
{
    free(fit);
}

/* The narrower a line, the more places there are at which noise could pass for one. */
static double price_of(double centre, double width)
{
    return PRICE + log(centre / (width + 1));
}

static double line_price(const struct spectral_line *line)
{
    return price_of(line->centre, 2 * spectral_line_half_width(line));
}

/* Keeps the parameters in range, and brings the power and the shape up to date. */
static void constrain(const struct measured_spectrum *spectrum, struct spectral_line *line)
{
    line->centre = clamp(line->centre, spectrum->first, spectrum->end - 1);
    line->log_damping =
        clamp(line->log_damping, log(NARROWEST), log(WIDEST * 2 * M_PI * line->centre));
    line->power = exp(line->log_power);
    line->shape.damping = exp(line->log_damping);
    line->shape =
        line_shape_of(line->centre, line->shape.damping,
                      spectral_line_least_bandwidth(line, spectrum) + exp(line->log_bandwidth));
}

/* Cholesky's factor of the information, with its diagonal raised by the share `restraint`. */
static void factorise(struct spectral_fit *fit, unsigned size, double restraint)
{
    const double ridge = 1e-14; /* for a parameter on which nothing depends */
    const double *information = fit->terms->information;
    double *root = fit->root;
    size_t firsts[MAX_PARAMETERS]; /* the columns before which each row is zero */
    for (size_t row = 0; row < size; row++)
        for (firsts[row] = 0; firsts[row] < row && information[row * size + firsts[row]] == 0;)
            root[row * size + firsts[row]++] = 0;
    /* Column by column, so that no entry waits for the last. */
    for (size_t column = 0; column < size; column++) {
        const double *own = root + column * size, diagonal = information[column * size + column];
        double inverse = 0;
        for (size_t row = column; row < size; row++) {
            if (firsts[row] > column)
                continue;
            const size_t first = MAX(firsts[row], firsts[column]);
            const double rest = information[row * size + column] -
                                dot_product(own + first, root + row * size + first, column - first);
            if (row == column)
                inverse = 1 / (root[row * size + column] =
                                   sqrt(greater(rest, 0) + ridge + (restraint + 1e-9) * diagonal));
            else
                root[row * size + column] = rest * inverse;
        }
    }
}

static void solve_lower(const struct spectral_fit *fit, unsigned size, unsigned first,
                        double *values)
{
    for (unsigned row = first; row < size; row++) {
        const double *own = fit->root + row * size;
        values[row] =
            (values[row] - dot_product(own + first, values + first, row - first)) / own[row];
    }
}

/* A step of Levenberg and Marquardt. Returns the gain that it promises. */
static double step_from(struct spectral_fit *fit, double restraint, struct spectral_model *model)
{
    const double longest = 1.5;   /* in any logarithm, or in a line's own widths */
    const double tone_step = 0.2; /* bins: further off, a tone's side lobes fit as well again */
    const unsigned size = parameter_count(model);
    double step[MAX_PARAMETERS], promised = 0;
    memcpy(step, fit->terms->gradient, size * sizeof(double));
    factorise(fit, size, restraint);
    solve_lower(fit, size, 0, step);
    for (unsigned row = size; row-- > 0;) {
        const double *own = fit->root + row * size;
        step[row] /= own[row];
        for (unsigned column = 0; column < row; column++)
            step[column] -= own[column] * step[row];
        promised += clamp(step[row], -longest, longest) * fit->terms->gradient[row] / 2;
    }
    for (unsigned knot = 0; knot < model->knots; knot++)
        model->log_floor[knot] += clamp(step[knot], -longest, longest);
    for (unsigned index = 0; index < model->count; index++) {
        struct spectral_line *line = &model->lines[index];
        const double *own = step + model->knots + LINE_PARAMETERS * index;
        double reach = greater(spectral_line_half_width(line), tone_step);
        line->centre += clamp(own[0], -reach, reach);
        line->log_power += clamp(own[1], -longest, longest);
        line->log_damping += clamp(own[2], -longest, longest);
        line->log_bandwidth += clamp(own[3], -longest, longest);
        constrain(fit->cells.spectrum, line);
    }
    return promised;
}

/*
 * On the present cells. It leaves the model's terms in `fit`, and returns their cost. It gives up
 * once the iterations that are left, at their present pace, cannot bring that below `target`.
 */
static double optimise_to(struct spectral_fit *fit, struct spectral_model *model, double target)
{
    double restraint = 0.01;
    misfit_evaluate(&fit->cells, model, fit->terms);
    for (int iteration = 0; iteration < MAX_ITERATIONS; iteration++) {
        struct spectral_model trial = *model;
        if (fabs(step_from(fit, restraint, &trial)) < CONVERGED)
            break;
        misfit_evaluate(&fit->cells, &trial, fit->spare);
        double gain = fit->terms->cost - fit->spare->cost;
        if (!(gain > 0)) {
            restraint = 8 * restraint + 0.05;
            continue;
        }
        struct whittle_terms *better = fit->spare;
        fit->spare = fit->terms;
        fit->terms = better;
        *model = trial;
        restraint /= 4;
        if (gain < CONVERGED || fit->terms->cost - gain * (MAX_ITERATIONS - iteration) / 2 > target)
            break;
    }
    return fit->terms->cost;
}

static void optimise(struct spectral_fit *fit, struct spectral_model *model)
{
    optimise_to(fit, model, INFINITY);
}

/* The standard deviation of one of a line's parameters, after factorise() without restraint. */
static double error_of(const struct spectral_fit *fit, const struct spectral_model *model,
                       unsigned line, unsigned part)
{
    const unsigned size = parameter_count(model),
                   place = model->knots + LINE_PARAMETERS * line + part;
    double column[MAX_PARAMETERS] = {}, variance = 0;
    column[place] = 1;
    solve_lower(fit, size, place, column);
    for (unsigned row = place; row < size; row++)
        variance += square(column[row]);
    return sqrt(variance);
}

static int compare_doubles(const void *first, const void *second)
{
    double a = *(const double *)first, b = *(const double *)second;
    return (a > b) - (a < b);
}

/* The floor begins as the median of the cells about each knot. */
static void begin_model(struct spectral_fit *fit, struct spectral_model *model)
{
    const struct measured_spectrum *spectrum = fit->cells.spectrum;
    double span = log((spectrum->end - 1.0) / spectrum->first);
    *model = (struct spectral_model){
        .knots = (unsigned)clamp(ceil(KNOTS_PER_OCTAVE * span / M_LN2), 2, MAX_KNOTS),
        .first_knot = log(spectrum->first)};
    model->knot_spacing = span / (model->knots - 1);
    spectral_cells_choose(&fit->cells, model);
    for (unsigned knot = 0; knot < model->knots; knot++) {
        double near[MAX_CELLS];
        size_t count = 0;
        for (unsigned cell = 0; cell < fit->cells.count; cell++)
            if (fabs(fit->cells.places[cell] - knot) < 2)
                near[count++] = fit->cells.powers[cell];
        assert(count > 0);
        qsort(near, count, sizeof *near, compare_doubles);
        model->log_floor[knot] = log(near[count / 2]);
    }
}

/* The model's inverse is interpolated between the cells' centres. */
static void take_ratios(struct spectral_fit *fit)
{
    const struct spectral_cells *cells = &fit->cells;
    const float *restrict power = cells->spectrum->power;
    const double *expected = fit->terms->expected;
    float *restrict ratios = fit->ratios;
    int bin = cells->spectrum->first;
    for (unsigned index = 0; index < cells->count; index++) {
        const bool last = index + 1 == cells->count;
        const int centre = (int)cells->centres[index],
                  next = last ? cells->spectrum->end : (int)cells->centres[index + 1];
        const float inverse = (float)(1 / expected[index]),
                    slope =
                        last ? 0
                             : (float)(1 / expected[index + 1] - inverse) / (float)(next - centre);
        for (; bin < centre; bin++)
            ratios[bin] = power[bin] * inverse;
#pragma omp simd
        for (bin = centre; bin < next; bin++)
            ratios[bin] = power[bin] * (inverse + slope * (float)(bin - centre));
    }
}

static bool overlaps(int first, int width, const struct spectral_excess *others, unsigned count)
{
    for (const struct spectral_excess *other = others; other < others + count; other++)
        if (first + width > other->first && first < other->first + other->width)
            return true;
    return false;
}

/* A window is two neighbouring halves. Returns the most in any from `first` to before `end`. */
static struct spectral_excess fullest_window(const float *halves, int width, int first, int end,
                                             const struct spectral_excess *failed,
                                             unsigned failures)
{
    struct spectral_excess fullest = {.width = width};
    float most = (float)width;
    for (int half = first; half + 1 < end; half++) {
        const float sum = halves[half] + halves[half + 1];
        if (__builtin_expect(sum > most, 0) &&
            !overlaps(half * width / 2, width, failed, failures)) {
            most = sum;
            fullest.first = half * width / 2;
        }
    }
    fullest.ratio = most / (float)width;
    return fullest;
}

/* Windows of every width are tried, but for those that overlap an excess which failed. */
static struct spectral_excess worst_excess(struct spectral_fit *fit,
                                           const struct spectral_excess *failed, unsigned failures)
{
    const struct measured_spectrum *spectrum = fit->cells.spectrum;
    const float *halves = fit->ratios;
    float *wholes = fit->spans;
    struct spectral_excess worst = {};
    for (int width = 2; width < WIDEST * spectrum->end; width *= 2) {
        const int end = spectrum->end / (width / 2);
        struct spectral_excess excess = fullest_window(
            halves, width, MAX(howmany(spectrum->first, width / 2), (int)(1 / WIDEST)), end, failed,
            failures);
        excess.gain = weight_of_bins(spectrum, width) * (excess.ratio - 1 - log(excess.ratio)) /
                      price_of(excess.first + width, width);
        worst = excess.gain > worst.gain ? excess : worst;
#pragma omp simd
        for (ptrdiff_t whole = 0; whole < end / 2; whole++)
            wholes[whole] = halves[2 * whole] + halves[2 * whole + 1];
        halves = wholes;
        wholes += end / 2;
    }
    return worst;
}

static struct spectral_line line_on(const struct spectral_fit *fit, struct spectral_excess excess)
{
    double power = 0, moment = 0, spread = 0;
    for (int bin = excess.first; bin < excess.first + excess.width; bin++) {
        power += fit->cells.spectrum->power[bin];
        moment += (double)bin * fit->cells.spectrum->power[bin];
    }
    for (int bin = excess.first; bin < excess.first + excess.width; bin++)
        spread += square(bin - moment / power) * fit->cells.spectrum->power[bin] / power;
    struct spectral_line line = {
        .centre = moment / power,
        .log_power = log(1.5 * power * (1 - 1 / excess.ratio)), /* a third lies in the skirts */
        .log_damping = log(2 * M_PI * greater(sqrt(spread) - 0.5, 0.1)), /* less the window's */
        .log_bandwidth = log(2 * M_PI * moment / power)};
    constrain(fit->cells.spectrum, &line);
    return line;
}

/* Takes the trial if its cost, after a fit, is below the model's by more than `price`. */
static bool try_model(struct spectral_fit *fit, struct spectral_model *model,
                      struct spectral_model trial, double price)
{
    misfit_evaluate(&fit->cells, model, fit->terms);
    const double target = fit->terms->cost - price;
    if (!(optimise_to(fit, &trial, target) < target))
        return false;
    *model = trial;
    return true;
}

/* Returns whether it has tried any, which leaves the cells those of a trial. */
static bool add_lines(struct spectral_fit *fit, struct spectral_model *model, unsigned most_added)
{
    struct spectral_excess failed[MAX_FAILURES];
    unsigned failures = 0, added = 0;
    model->excess_power = 0;
    take_ratios(fit);
    for (;;) {
        struct spectral_excess excess = worst_excess(fit, failed, failures);
        if (excess.gain < TRIED)
            return failures + added > 0;
        struct spectral_line line = line_on(fit, excess);
        bool room =
            model->count < MAX_SPECTRAL_LINES && added < most_added && failures < MAX_FAILURES;
        if (room) {
            struct spectral_model trial = *model;
            trial.lines[trial.count++] = line;
            spectral_cells_choose(&fit->cells, &trial);
            if (try_model(fit, model, trial, line_price(&line))) {
                spectral_cells_choose(&fit->cells, model);
                optimise(fit, model);
                take_ratios(fit);
                added++;
                continue;
            }
            failed[failures++] = excess;
        }
        if (excess.gain > 1 && line.power > model->excess_power) {
            model->excess_centre = line.centre;
            model->excess_power = line.power;
        }
        if (!room)
            return failures + added > 0;
    }
}

/* What the likelihood would lose without a line, if nothing else moved, over the line's price. */
static double significance_of(const struct spectral_fit *fit, const struct spectral_line *line)
{
    return misfit_loss(&fit->cells, fit->terms, line, NULL) / line_price(line);
}

static bool is_skirted(const struct spectral_fit *fit, const struct spectral_line *line)
{
    const struct line_shape tone = line_shape_of(line->centre, NARROWEST, line->shape.bandwidth);
    return misfit_loss(&fit->cells, fit->terms, line, &tone) > KEPT * line_price(line);
}

/* A line that the others can stand for has an uncertain power. One such is tried in each fit. */
static void remove_lines(struct spectral_fit *fit, struct spectral_model *model)
{
    const double doubtful = 0.5; /* the sd of the logarithm of its power */
    unsigned count = model->count, weakest = 0;
    for (unsigned index = model->count; index-- > 0;)
        if (significance_of(fit, &model->lines[index]) < KEPT)
            model->lines[index] = model->lines[--model->count];
    if (model->count < count)
        optimise(fit, model);

    double largest = 0;
    factorise(fit, parameter_count(model), 0);
    for (unsigned index = 0; index < model->count; index++) {
        double error = error_of(fit, model, index, 1);
        weakest = error > largest ? index : weakest;
        largest = greater(error, largest);
    }
    if (largest < doubtful)
        return;
    struct spectral_model trial = *model;
    trial.lines[weakest] = trial.lines[--trial.count];
    if (!try_model(fit, model, trial, -KEPT * line_price(&model->lines[weakest])))
        misfit_evaluate(&fit->cells, model, fit->terms);
}

/*
 * Two near resonances can pass for one with a flat top, and then leave no excess. Such a line has
 * a forcing not much wider than itself. A running fit tries one each time.
 */
static void split_line(struct spectral_fit *fit, struct spectral_model *model, unsigned index)
{
    const double flat = 8; /* the forcing's bandwidth over the damping */
    const struct spectral_line *line = &model->lines[index];
    const double width = spectral_line_half_width(line);
    if (model->count == MAX_SPECTRAL_LINES || width < 1 ||
        line->shape.bandwidth > flat * line->shape.damping || significance_of(fit, line) < flat)
        return;
    struct spectral_model trial = *model;
    struct spectral_line *halves[] = {&trial.lines[index], &trial.lines[trial.count++]};
    for (int side = 0; side < 2; side++) {
        *halves[side] = (struct spectral_line){.centre = line->centre + (side ? width : -width),
                                               .log_power = line->log_power - M_LN2,
                                               .log_damping = line->log_damping - 1,
                                               .log_bandwidth = log(2 * M_PI * line->centre)};
        constrain(fit->cells.spectrum, halves[side]);
    }
    spectral_cells_choose(&fit->cells, &trial);
    if (!try_model(fit, model, trial, KEPT * line_price(line) + 1))
        misfit_evaluate(&fit->cells, model, fit->terms);
}

void spectral_fit_run(struct spectral_fit *fit, const struct measured_spectrum *spectrum,
                      unsigned most_added, struct spectral_model *model)
{
    assert(spectrum->first > 0 && spectrum->end > 2 * spectrum->first);
    fit->cells.spectrum = spectrum;
    bool kept = model->knots > 0;
    if (kept)
        spectral_cells_choose(&fit->cells, model);
    else
        begin_model(fit, model);
    if (kept) {
        optimise(fit, model);
        remove_lines(fit, model);
    } else {
        misfit_evaluate(&fit->cells, model,
                        fit->terms); /* a floor that was fitted first would climb the peaks */
    }
    if (add_lines(fit, model, most_added) || !kept) {
        spectral_cells_choose(&fit->cells, model);
        optimise(fit, model);
    }
    if (!kept)
        remove_lines(fit, model);
    for (unsigned index = 0, count = model->count; index < count; index++)
        if (!kept || index == model->fits % count)
            split_line(fit, model, index);
    model->fits++;

    factorise(fit, parameter_count(model), 0);
    for (unsigned index = 0; index < model->count; index++) {
        struct spectral_line *line = &model->lines[index];
        line->damping_error = error_of(fit, model, index, 2);
        line->significance = significance_of(fit, line);
        line->skirted = is_skirted(fit, line);
    }
}
