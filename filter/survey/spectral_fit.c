#include "filter/survey/spectral_fit.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

/* A line must gain this much log-likelihood, plus the logarithm of its frequency over its width. */
static const double PRICE = 9;
static const double TRIED = 0.6, KEPT = 0.5; /* of that price: to try a line, and to keep one */

/* No rig has the model's exact shape. This relative error of each cell bounds its weight. */
static const double MODEL_ERROR = 0.1;

static const double KNOTS_PER_OCTAVE = 3;

/* The prior sd of the log floor's second differences. A hump is more likely a resonance. */
static const double VALLEY_BEND = 1, HUMP_BEND = 0.25;

/* A cell's width: of its distance from the nearest line, and at most of its frequency. */
static const double CELL_BY_LINE = 0.2, CELL_BY_FREQUENCY = 0.05;

static const double WIDEST = 0.2;     /* a half-width over its frequency: beyond it lies floor */
static const double NARROWEST = 1e-9; /* a damping whose skirts lie below the rounding of floats */
static const double LEAST_BAND = 10;  /* 1/s: a forcing is at least this much wider than its mode */
static const double BANDWIDTH_SD = 2; /* the prior of the log bandwidth, about the frequency */
static const double NEGLIGIBLE = 1e-3; /* of the floor: a line is not computed where it adds less */
static const double CONVERGED = 0.1;   /* in log-likelihood */

enum {
    LINE_PARAMETERS = 4, /* in the order of struct spectral_line */
    MAX_PARAMETERS = MAX_KNOTS + LINE_PARAMETERS * MAX_SPECTRAL_LINES,
    MAX_CELLS = 256 + 64 * MAX_SPECTRAL_LINES,
    MAX_ITERATIONS = 25,
    MAX_FAILURES = 2, /* lines that are tried in vain in one fit */
};

/* An odd number of neighbouring bins, over which the model hardly changes. */
struct spectral_cell {
    int width;
    unsigned knot; /* the one below */
    double along;  /* from that knot to the next, 0 to 1 */
    double power, weight;
};

/* A model's misfit on the cells, with its derivatives. */
struct whittle_terms {
    double cost;
    double expected[MAX_CELLS];
    double gradient[MAX_PARAMETERS];
    double information[MAX_PARAMETERS * MAX_PARAMETERS]; /* Fisher's; the lower triangle */
};

struct spectral_fit {
    const struct measured_spectrum *spectrum;
    double *power_sums, *ratio_sums; /* over the bins before each */
    unsigned cell_count;
    struct spectral_cell cells[MAX_CELLS];
    double centres[MAX_CELLS + BIN_BATCH]; /* their bins; the last is repeated to fill a batch */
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
    struct spectral_fit *fit = calloc(1, sizeof *fit + 2 * (bins + 1) * sizeof(double));
    if (!fit)
        return NULL;
    fit->power_sums = (double *)(fit + 1);
    fit->ratio_sums = fit->power_sums + bins + 1;
    fit->terms = &fit->both[0];
    fit->spare = &fit->both[1];
    return fit;
}

void spectral_fit_destroy(struct spectral_fit *fit)
{
    free(fit);
}

static unsigned knot_below(const struct spectral_model *model, int bin, double *along)
{
    double place = clamp((log(bin) - model->first_knot) / model->knot_spacing, 0, model->knots - 1);
    unsigned knot = MIN((unsigned)place, model->knots - 2);
    *along = place - knot;
    return knot;
}

static double floor_between(const struct spectral_model *model, unsigned knot, double along)
{
    return exp((1 - along) * model->log_floor[knot] + along * model->log_floor[knot + 1]);
}

double spectral_model_floor(const struct spectral_model *model, int bin)
{
    double along;
    unsigned knot = knot_below(model, bin, &along);
    return floor_between(model, knot, along);
}

/* Whether the line adds anything to `floor` in a batch of ascending bins. */
static bool reaches(const struct spectral_line *line, const double bins[BIN_BATCH], double floor)
{
    /* A bound on its share in a bin: its Lorentzian skirt, and the window's side lobes. */
    const double distance = line->centre - clamp(line->centre, bins[0], bins[BIN_BATCH - 1]),
                 inverse = 1 / (square(distance) + square(spectral_line_half_width(line)));
    return line->power * inverse * (line->shape.damping / 8 + inverse * inverse) >
           NEGLIGIBLE * floor;
}

struct model_powers spectral_model_at(const struct spectral_model *model,
                                      const struct spectral_line *line,
                                      const double bins[BIN_BATCH])
{
    struct model_powers powers = {};
    const double first = spectral_model_floor(model, (int)bins[0]),
                 last = spectral_model_floor(model, (int)bins[BIN_BATCH - 1]),
                 slope = (last - first) / greater(bins[BIN_BATCH - 1] - bins[0], 1);
    for (int index = 0; index < BIN_BATCH; index++)
        powers.rest[index] = first + slope * (bins[index] - bins[0]);
    for (const struct spectral_line *each = model->lines; each < model->lines + model->count;
         each++) {
        if (each != line && !reaches(each, bins, first))
            continue;
        struct line_densities densities;
        line_shape_at(&each->shape, bins, &densities);
        for (int index = 0; index < BIN_BATCH; index++)
            (each == line ? powers.own : powers.rest)[index] +=
                each->power * densities.value[index];
    }
    return powers;
}

static double weight_of(const struct spectral_fit *fit, int bins)
{
    return 1 / (1 / (bins * fit->spectrum->weight) + square(MODEL_ERROR));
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

static void choose_cells(struct spectral_fit *fit, const struct spectral_model *model)
{
    const struct measured_spectrum *spectrum = fit->spectrum;
    fit->cell_count = 0;
    for (int first = spectrum->first, width; first < spectrum->end; first += width) {
        double most = CELL_BY_FREQUENCY * first;
        for (const struct spectral_line *line = model->lines; line < model->lines + model->count;
             line++)
            most = lesser(most, CELL_BY_LINE *
                                    (fabs(first - line->centre) + spectral_line_half_width(line)));
        width = (MIN((int)most + 1, spectrum->end - first) - 1) | 1;
        width -= first + width > spectrum->end ? 2 : 0;
        assert(fit->cell_count < MAX_CELLS);
        const int centre = first + width / 2;
        struct spectral_cell *cell = &fit->cells[fit->cell_count];
        double sum = fit->power_sums[first + width] - fit->power_sums[first];
        *cell = (struct spectral_cell){
            .width = width, .power = sum / width, .weight = weight_of(fit, width)};
        cell->knot = knot_below(model, centre, &cell->along);
        fit->centres[fit->cell_count++] = centre;
    }
    for (unsigned index = fit->cell_count; index < lanes_padded(fit->cell_count); index++)
        fit->centres[index] = fit->centres[index - 1];
}

static double least_bandwidth(const struct measured_spectrum *spectrum,
                              const struct spectral_line *line)
{
    return line->shape.damping + LEAST_BAND * spectrum->duration;
}

/* Keeps the parameters in range, and brings the power and the shape up to date. */
static void constrain(const struct measured_spectrum *spectrum, struct spectral_line *line)
{
    line->centre = clamp(line->centre, spectrum->first, spectrum->end - 1);
    line->log_damping =
        clamp(line->log_damping, log(NARROWEST), log(WIDEST * 2 * M_PI * line->centre));
    line->power = exp(line->log_power);
    line->shape.damping = exp(line->log_damping);
    line->shape = line_shape_of(line->centre, line->shape.damping,
                                least_bandwidth(spectrum, line) + exp(line->log_bandwidth));
}

static unsigned parameter_count(const struct spectral_model *model)
{
    return model->knots + LINE_PARAMETERS * model->count;
}

/* Adds weight times (slopes' slopes) to the information, and `pull` times the slopes. */
static void add_row(struct whittle_terms *terms, unsigned size, const unsigned *places,
                    const double *slopes, unsigned count, double weight, double pull)
{
    for (unsigned row = 0; row < count; row++) {
        double *information = terms->information + places[row] * size,
               weighted = weight * slopes[row];
        terms->gradient[places[row]] += pull * slopes[row];
        for (unsigned column = 0; column <= row; column++)
            information[places[column]] += weighted * slopes[column];
    }
}

static void add_priors(const struct spectral_model *model, struct whittle_terms *terms)
{
    const unsigned size = parameter_count(model);
    for (unsigned knot = 1; knot + 1 < model->knots; knot++) {
        const double *at = model->log_floor + knot, bend = at[-1] - 2 * at[0] + at[1];
        const double weight = 1 / square(bend > 0 ? VALLEY_BEND : HUMP_BEND);
        terms->cost += weight * square(bend) / 2;
        add_row(terms, size, (unsigned[]){knot - 1, knot, knot + 1}, (double[]){1, -2, 1}, 3,
                weight, -weight * bend);
    }
    for (unsigned index = 0; index < model->count; index++) {
        const struct spectral_line *line = &model->lines[index];
        double off = line->log_bandwidth - log(2 * M_PI * line->centre),
               weight = 1 / square(BANDWIDTH_SD);
        terms->cost += weight * square(off) / 2;
        add_row(terms, size, (unsigned[]){model->knots + LINE_PARAMETERS * index + 3},
                (double[]){1}, 1, weight, -weight * off);
    }
}

/* The lines that reach a batch of cells. */
struct batch_lines {
    unsigned count, indices[MAX_SPECTRAL_LINES];
    struct line_densities densities[MAX_SPECTRAL_LINES];
};

static void add_cell(const struct spectral_fit *fit, const struct spectral_model *model,
                     const struct batch_lines *batch, unsigned index, struct whittle_terms *terms)
{
    const struct spectral_cell *cell = &fit->cells[index];
    const unsigned lane = index % BIN_BATCH;
    const double floor = terms->expected[index];
    double slopes[MAX_PARAMETERS], expected = floor;
    unsigned places[MAX_PARAMETERS], count = 0;
    for (unsigned side = 0; side < 2; side++) {
        places[count] = cell->knot + side;
        slopes[count++] = floor * (side ? cell->along : 1 - cell->along);
    }
    for (unsigned each = 0; each < batch->count; each++)
        expected += model->lines[batch->indices[each]].power * batch->densities[each].value[lane];
    for (unsigned each = 0; each < batch->count; each++) {
        const struct spectral_line *line = &model->lines[batch->indices[each]];
        const struct line_densities *at = &batch->densities[each];
        if (line->power * at->value[lane] < NEGLIGIBLE * expected)
            continue;
        const double own[LINE_PARAMETERS] = {
            at->by_centre[lane], at->value[lane],
            (at->by_damping[lane] + at->by_bandwidth[lane]) * line->shape.damping,
            at->by_bandwidth[lane] *
                (line->shape.bandwidth - least_bandwidth(fit->spectrum, line))};
        for (unsigned part = 0; part < LINE_PARAMETERS; part++) {
            places[count] = model->knots + LINE_PARAMETERS * batch->indices[each] + part;
            slopes[count++] = line->power * own[part];
        }
    }
    const double inverse = 1 / expected, ratio = cell->power * inverse;
    terms->expected[index] = expected;
    terms->cost += cell->weight * (ratio - log(ratio));
    add_row(terms, parameter_count(model), places, slopes, count, cell->weight * square(inverse),
            cell->weight * (ratio - 1) * inverse);
}

static void evaluate(const struct spectral_fit *fit, const struct spectral_model *model,
                     struct whittle_terms *terms)
{
    const unsigned size = parameter_count(model);
    terms->cost = 0;
    memset(terms->gradient, 0, size * sizeof(double));
    memset(terms->information, 0, size * size * sizeof(double));
    for (unsigned first = 0; first < fit->cell_count; first += BIN_BATCH) {
        const unsigned end = MIN(first + BIN_BATCH, fit->cell_count);
        double lowest = INFINITY;
        for (unsigned index = first; index < end; index++) {
            const struct spectral_cell *cell = &fit->cells[index];
            terms->expected[index] = floor_between(model, cell->knot, cell->along);
            lowest = lesser(terms->expected[index], lowest);
        }
        struct batch_lines batch;
        batch.count = 0;
        for (unsigned line = 0; line < model->count; line++)
            if (reaches(&model->lines[line], fit->centres + first, lowest)) {
                line_shape_at(&model->lines[line].shape, fit->centres + first,
                              &batch.densities[batch.count]);
                batch.indices[batch.count++] = line;
            }
        for (unsigned index = first; index < end; index++)
            add_cell(fit, model, &batch, index, terms);
    }
    add_priors(model, terms);
}

/* Cholesky's factor of the information, with its diagonal raised by the share `restraint`. */
static void factorise(struct spectral_fit *fit, unsigned size, double restraint)
{
    const double ridge = 1e-14; /* for a parameter on which nothing depends */
    for (unsigned row = 0; row < size; row++) {
        const double *information = fit->terms->information + row * size;
        double *own = fit->root + row * size;
        unsigned first = 0;
        for (; first < row && information[first] == 0; first++)
            own[first] = 0;
        for (unsigned column = first; column <= row; column++) {
            const double *other = fit->root + column * size;
            double rest = information[column];
            for (unsigned inner = first; inner < column; inner++)
                rest -= own[inner] * other[inner];
            own[column] =
                column < row
                    ? rest / other[column]
                    : sqrt(greater(rest, 0) + ridge + (restraint + 1e-9) * information[row]);
        }
    }
}

static void solve_lower(const struct spectral_fit *fit, unsigned size, unsigned first,
                        double *values)
{
    for (unsigned row = first; row < size; row++) {
        const double *own = fit->root + row * size;
        for (unsigned column = first; column < row; column++)
            values[row] -= own[column] * values[column];
        values[row] /= own[row];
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
        constrain(fit->spectrum, line);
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
    evaluate(fit, model, fit->terms);
    for (int iteration = 0; iteration < MAX_ITERATIONS; iteration++) {
        struct spectral_model trial = *model;
        if (fabs(step_from(fit, restraint, &trial)) < CONVERGED)
            break;
        evaluate(fit, &trial, fit->spare);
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
    const struct measured_spectrum *spectrum = fit->spectrum;
    double span = log((spectrum->end - 1.0) / spectrum->first);
    *model = (struct spectral_model){
        .knots = (unsigned)clamp(ceil(KNOTS_PER_OCTAVE * span / M_LN2), 2, MAX_KNOTS),
        .first_knot = log(spectrum->first)};
    model->knot_spacing = span / (model->knots - 1);
    choose_cells(fit, model);
    for (unsigned knot = 0; knot < model->knots; knot++) {
        double near[MAX_CELLS];
        size_t count = 0;
        for (const struct spectral_cell *cell = fit->cells; cell < fit->cells + fit->cell_count;
             cell++)
            if (fabs(cell->knot + cell->along - knot) < 2)
                near[count++] = cell->power;
        assert(count > 0);
        qsort(near, count, sizeof *near, compare_doubles);
        model->log_floor[knot] = log(near[count / 2]);
    }
}

/* Sums the spectrum over the model, whose inverse is interpolated between the cells' centres. */
static void sum_ratios(struct spectral_fit *fit)
{
    const float *power = fit->spectrum->power;
    const double *expected = fit->terms->expected;
    double sum = fit->ratio_sums[fit->spectrum->first] = 0;
    int bin = fit->spectrum->first;
    for (unsigned index = 0; index < fit->cell_count; index++) {
        bool last = index + 1 == fit->cell_count;
        int centre = (int)fit->centres[index],
            next = last ? fit->spectrum->end : (int)fit->centres[index + 1];
        double inverse = 1 / expected[index],
               slope = last ? 0 : (1 / expected[index + 1] - inverse) / (next - centre);
        for (; bin < next; bin++)
            fit->ratio_sums[bin + 1] = sum += power[bin] * (inverse + slope * MAX(bin - centre, 0));
    }
}

/* Windows of every width are tried, but for those that overlap an excess which failed. */
static struct spectral_excess worst_excess(const struct spectral_fit *fit,
                                           const struct spectral_excess *failed, unsigned failures)
{
    const struct measured_spectrum *spectrum = fit->spectrum;
    struct spectral_excess worst = {};
    for (int width = 2; width < WIDEST * spectrum->end; width *= 2) {
        double most = width;
        int at = 0;
        for (int first = MAX(spectrum->first, (int)(width / (2 * WIDEST)));
             first + width <= spectrum->end; first += width / 2) {
            double sum = fit->ratio_sums[first + width] - fit->ratio_sums[first];
            bool better = __builtin_expect(sum > most, 0);
            for (unsigned index = 0; better && index < failures; index++)
                better = first + width <= failed[index].first ||
                         first >= failed[index].first + failed[index].width;
            if (better) {
                most = sum;
                at = first;
            }
        }
        double ratio = most / width, gain = weight_of(fit, width) * (ratio - 1 - log(ratio));
        gain /= price_of(at + width, width);
        if (gain > worst.gain)
            worst = (struct spectral_excess){at, width, gain, ratio};
    }
    return worst;
}

static struct spectral_line line_on(const struct spectral_fit *fit, struct spectral_excess excess)
{
    double power = 0, moment = 0, spread = 0;
    for (int bin = excess.first; bin < excess.first + excess.width; bin++) {
        power += fit->spectrum->power[bin];
        moment += (double)bin * fit->spectrum->power[bin];
    }
    for (int bin = excess.first; bin < excess.first + excess.width; bin++)
        spread += square(bin - moment / power) * fit->spectrum->power[bin] / power;
    struct spectral_line line = {
        .centre = moment / power,
        .log_power = log(1.5 * power * (1 - 1 / excess.ratio)), /* a third lies in the skirts */
        .log_damping = log(2 * M_PI * greater(sqrt(spread) - 0.5, 0.1)), /* less the window's */
        .log_bandwidth = log(2 * M_PI * moment / power)};
    constrain(fit->spectrum, &line);
    return line;
}

/* Takes the trial if its cost, after a fit, is below the model's by more than `price`. */
static bool try_model(struct spectral_fit *fit, struct spectral_model *model,
                      struct spectral_model trial, double price)
{
    evaluate(fit, model, fit->terms);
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
    sum_ratios(fit);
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
            choose_cells(fit, &trial);
            if (try_model(fit, model, trial, line_price(&line))) {
                choose_cells(fit, model);
                optimise(fit, model);
                sum_ratios(fit);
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

/* What the likelihood would lose without a line, or without its skirts, if nothing else moved. */
static double loss_without(const struct spectral_fit *fit, const struct spectral_line *line,
                           bool skirts_only)
{
    const struct line_shape tone = line_shape_of(line->centre, NARROWEST, line->shape.bandwidth);
    double loss = 0;
    for (unsigned first = 0; first < fit->cell_count; first += BIN_BATCH) {
        const unsigned count = MIN(BIN_BATCH, fit->cell_count - first);
        const double *expected = fit->terms->expected + first;
        if (!reaches(line, fit->centres + first, lesser(expected[0], expected[count - 1])))
            continue;
        struct line_densities own, kept = {};
        line_shape_at(&line->shape, fit->centres + first, &own);
        if (skirts_only)
            line_shape_at(&tone, fit->centres + first, &kept);
        for (unsigned lane = 0; lane < count; lane++) {
            const struct spectral_cell *cell = &fit->cells[first + lane];
            const double with = expected[lane],
                         without = greater(with - line->power * own.value[lane], 1e-12 * with) +
                                   line->power * kept.value[lane];
            loss += cell->weight * (log(without / with) + cell->power * (1 / without - 1 / with));
        }
    }
    return loss;
}

/* A line that the others can stand for has an uncertain power. One such is tried in each fit. */
static void remove_lines(struct spectral_fit *fit, struct spectral_model *model)
{
    const double doubtful = 0.5; /* the sd of the logarithm of its power */
    unsigned count = model->count, weakest = 0;
    for (unsigned index = model->count; index-- > 0;)
        if (loss_without(fit, &model->lines[index], false) <
            KEPT * line_price(&model->lines[index]))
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
        evaluate(fit, model, fit->terms);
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
        line->shape.bandwidth > flat * line->shape.damping ||
        loss_without(fit, line, false) < flat * line_price(line))
        return;
    struct spectral_model trial = *model;
    struct spectral_line *halves[] = {&trial.lines[index], &trial.lines[trial.count++]};
    for (int side = 0; side < 2; side++) {
        *halves[side] = (struct spectral_line){.centre = line->centre + (side ? width : -width),
                                               .log_power = line->log_power - M_LN2,
                                               .log_damping = line->log_damping - 1,
                                               .log_bandwidth = log(2 * M_PI * line->centre)};
        constrain(fit->spectrum, halves[side]);
    }
    choose_cells(fit, &trial);
    if (!try_model(fit, model, trial, KEPT * line_price(line) + 1))
        evaluate(fit, model, fit->terms);
}

void spectral_fit_run(struct spectral_fit *fit, const struct measured_spectrum *spectrum,
                      unsigned most_added, struct spectral_model *model)
{
    assert(spectrum->first > 0 && spectrum->end > 2 * spectrum->first);
    fit->spectrum = spectrum;
    double sum = fit->power_sums[spectrum->first] = 0;
    for (int bin = spectrum->first; bin < spectrum->end; bin++)
        fit->power_sums[bin + 1] = sum += spectrum->power[bin];

    bool kept = model->knots > 0;
    if (kept)
        choose_cells(fit, model);
    else
        begin_model(fit, model);
    if (kept) {
        optimise(fit, model);
        remove_lines(fit, model);
    } else {
        evaluate(fit, model, fit->terms); /* a floor that was fitted first would climb the peaks */
    }
    if (add_lines(fit, model, most_added) || !kept) {
        choose_cells(fit, model);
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
        line->significance = loss_without(fit, line, false) / line_price(line);
        line->skirted = loss_without(fit, line, true) > KEPT * line_price(line);
    }
}
