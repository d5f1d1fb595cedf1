#include "filter/survey/misfit_kernels.h"

#include "dsp/simd/vector_functions.h"

enum {
    PARTS = BIN_BATCH / LANES,
    GROUP = LINE_PARAMETERS,
    MAX_GROUPS = MAX_PARAMETERS / GROUP,
};

/* The slopes of the cells' expected powers by four neighbouring parameters. */
struct slope_group {
    unsigned first;
    vector slopes[GROUP][PARTS];
};

/* Adds to `sums` the products of `row` with each of the group's slopes. */
KERNEL_INLINE void add_products(const vector row[PARTS], const struct slope_group *group,
                                double sums[GROUP])
{
    vector products[GROUP];
    double added[GROUP];
    UNROLLED for (int column = 0; column < GROUP; column++)
    {
        products[column] = row[0] * group->slopes[column][0];
        UNROLLED for (int part = 1; part < PARTS; part++) products[column] +=
            row[part] * group->slopes[column][part];
    }
    vector_sum_four(products, 1, added);
    for (int column = 0; column < GROUP; column++)
        sums[column] += added[column];
}

/* A knot's share of the floor falls to nothing at the next. Returns the groups that it filled. */
KERNEL_INLINE unsigned knot_slopes(const double places[BIN_BATCH], const vector floor[PARTS],
                                   struct slope_group *groups)
{
    unsigned count = 0;
    for (unsigned first = (unsigned)places[0]; first < places[BIN_BATCH - 1] + 1; first += GROUP) {
        struct slope_group *group = &groups[count++];
        group->first = first;
        UNROLLED for (unsigned knot = 0; knot < GROUP; knot++)
            UNROLLED for (size_t part = 0; part < PARTS; part++)
        {
            const vector off = vector_load(places + part * LANES) - (double)(first + knot);
            group->slopes[knot][part] =
                floor[part] * vector_max(1 - vector_max(off, -off), vector_fill(0));
        }
    }
    return count;
}

/* False if the line adds nothing to any cell. */
KERNEL_INLINE bool line_slopes(const struct batch_line *line, const vector inverse[PARTS],
                               struct slope_group *group)
{
    const struct line_densities *at = &line->densities;
    vector excess = {};
    group->first = line->first;
    UNROLLED for (size_t part = 0, lane = 0; part < PARTS; part++, lane += LANES)
    {
        const vector by_bandwidth = line->power * vector_load(at->by_bandwidth + lane);
        group->slopes[0][part] = line->power * vector_load(at->by_centre + lane);
        group->slopes[1][part] = line->power * vector_load(at->value + lane);
        group->slopes[2][part] =
            (line->power * vector_load(at->by_damping + lane) + by_bandwidth) * line->damping;
        group->slopes[3][part] = by_bandwidth * line->spare_bandwidth;
        excess += vector_max(group->slopes[1][part] * inverse[part] - NEGLIGIBLE, vector_fill(0));
    }
    return vector_sum(excess) > 0;
}

static void add_batch(const struct spectral_cells *cells, unsigned first,
                      const struct batch_model *model, unsigned size, struct whittle_terms *terms)
{
    vector floor[PARTS], inverse[PARTS], weights[PARTS], pulls[PARTS], cost = {};
    UNROLLED for (size_t part = 0, lane = 0; part < PARTS; part++, lane += LANES)
    {
        vector expected = floor[part] = vector_exp(vector_load(model->log_floor + lane));
        for (const struct batch_line *line = model->lines; line < model->lines + model->count;
             line++)
            expected += line->power * vector_load(line->densities.value + lane);
        vector_store(terms->expected + first + lane, expected);
        inverse[part] = 1 / expected;
        const vector weight = vector_load(cells->weights + first + lane),
                     ratio = vector_load(cells->powers + first + lane) * inverse[part];
        cost += weight * (ratio - vector_log(ratio));
        weights[part] = weight * inverse[part] * inverse[part];
        pulls[part] = weight * (ratio - 1) * inverse[part];
    }
    terms->cost += vector_sum(cost);

    struct slope_group groups[MAX_GROUPS + 1];
    unsigned count = knot_slopes(cells->places + first, floor, groups);
    for (unsigned index = 0; index < model->count; index++)
        count += line_slopes(&model->lines[index], inverse, &groups[count]);
    for (const struct slope_group *group = groups; group < groups + count; group++) {
        add_products(pulls, group, terms->gradient + group->first);
        vector rows[GROUP][PARTS];
        UNROLLED for (int row = 0; row < GROUP; row++)
            UNROLLED for (int part = 0; part < PARTS; part++) rows[row][part] =
                weights[part] * group->slopes[row][part];
        for (const struct slope_group *other = groups; other <= group; other++)
            UNROLLED for (size_t row = 0; row < GROUP; row++) add_products(
                rows[row], other, terms->information + (group->first + row) * size + other->first);
    }
}

static double loss(const struct spectral_cells *cells, unsigned first, const double *expected,
                   double power, const double *own, const double *kept)
{
    vector sum = {};
    UNROLLED for (size_t lane = 0; lane < BIN_BATCH; lane += LANES)
    {
        const vector with = vector_load(expected + lane),
                     without = vector_max(with - power * vector_load(own + lane), 1e-12 * with) +
                               power * vector_load(kept + lane);
        sum += vector_load(cells->weights + first + lane) *
               (vector_log(without / with) +
                vector_load(cells->powers + first + lane) * (1 / without - 1 / with));
    }
    return vector_sum(sum);
}

KERNELS_DEFINE(misfit_kernels) = {.add_batch = add_batch, .loss = loss};
