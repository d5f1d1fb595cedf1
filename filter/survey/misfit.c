#include "filter/survey/misfit_kernels.h"

#include <assert.h>
#include <string.h>
#include <sys/param.h>

/* No rig has the model's exact shape. This relative error of each cell bounds its weight. */
static const double MODEL_ERROR = 0.1;

/* The prior sd of the log floor's second differences. A hump is more likely a resonance. */
static const double VALLEY_BEND = 1, HUMP_BEND = 0.25;

/* A cell's width: of its distance from the nearest line, and at most of its frequency. */
static const double CELL_BY_LINE = 0.2, CELL_BY_FREQUENCY = 0.05;

static const double BANDWIDTH_SD = 2; /* the prior of the log bandwidth, about the frequency */

double weight_of_bins(const struct measured_spectrum *spectrum, int bins)
{
    return 1 / (1 / (bins * spectrum->weight) + square(MODEL_ERROR));
}

void spectral_cells_choose(struct spectral_cells *cells, const struct spectral_model *model)
{
    const struct measured_spectrum *spectrum = cells->spectrum;
    cells->kernels = KERNELS_CHOOSE(misfit_kernels);
    unsigned count = 0;
    for (int first = spectrum->first, width; first < spectrum->end; first += width, count++) {
        double most = CELL_BY_FREQUENCY * first;
        for (const struct spectral_line *line = model->lines; line < model->lines + model->count;
             line++)
            most = lesser(most, CELL_BY_LINE *
                                    (fabs(first - line->centre) + spectral_line_half_width(line)));
        width = (MIN((int)most + 1, spectrum->end - first) - 1) | 1;
        width -= first + width > spectrum->end ? 2 : 0;
        assert(count < MAX_CELLS);
        const int centre = first + width / 2;
        cells->centres[count] = centre;
        cells->places[count] = spectral_model_place(model, centre);
        cells->powers[count] = sum_of_floats(spectrum->power + first, width) / width;
        cells->weights[count] = weight_of_bins(spectrum, width);
    }
    static_assert(MAX_CELLS % BIN_BATCH == 0);
    for (cells->count = count; count % BIN_BATCH; count++) {
        cells->centres[count] = cells->centres[count - 1];
        cells->places[count] = cells->places[count - 1];
        cells->powers[count] = cells->powers[count - 1];
        cells->weights[count] = 0;
    }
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

static void describe_batch(const struct spectral_cells *cells, unsigned first,
                           const struct spectral_model *model, struct batch_model *batch)
{
    double lowest = INFINITY;
    for (unsigned lane = 0; lane < BIN_BATCH; lane++) {
        batch->log_floor[lane] = spectral_model_log_floor(model, cells->places[first + lane]);
        lowest = lesser(batch->log_floor[lane], lowest);
    }
    const double floor = exp(lowest);
    batch->count = 0;
    for (unsigned index = 0; index < model->count; index++) {
        const struct spectral_line *line = &model->lines[index];
        if (!spectral_line_reaches(line, cells->centres + first, floor))
            continue;
        struct batch_line *taken = &batch->lines[batch->count++];
        taken->first = model->knots + LINE_PARAMETERS * index;
        taken->power = line->power;
        taken->damping = line->shape.damping;
        taken->spare_bandwidth =
            line->shape.bandwidth - spectral_line_least_bandwidth(line, cells->spectrum);
        line_shape_at(&line->shape, cells->centres + first, &taken->densities);
    }
}

void misfit_evaluate(const struct spectral_cells *cells, const struct spectral_model *model,
                     struct whittle_terms *terms)
{
    const unsigned size = parameter_count(model);
    terms->cost = 0;
    memset(terms->gradient, 0, size * sizeof(double));
    memset(terms->information, 0, size * size * sizeof(double));
    for (unsigned first = 0; first < cells->count; first += BIN_BATCH) {
        struct batch_model batch;
        describe_batch(cells, first, model, &batch);
        cells->kernels->add_batch(cells, first, &batch, size, terms);
    }
    add_priors(model, terms);
}

double misfit_loss(const struct spectral_cells *cells, const struct whittle_terms *terms,
                   const struct spectral_line *line, const struct line_shape *other)
{
    double loss = 0;
    for (unsigned first = 0; first < cells->count; first += BIN_BATCH) {
        const unsigned count = MIN(BIN_BATCH, cells->count - first);
        const double *expected = terms->expected + first, *bins = cells->centres + first;
        if (!spectral_line_reaches(line, bins, lesser(expected[0], expected[count - 1])))
            continue;
        struct line_densities own, kept = {};
        line_shape_at(&line->shape, bins, &own);
        if (other)
            line_shape_at(other, bins, &kept);
        loss += cells->kernels->loss(cells, first, expected, line->power, own.value, kept.value);
    }
    return loss;
}
