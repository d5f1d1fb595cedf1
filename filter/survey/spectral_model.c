#include "filter/survey/spectral_model.h"

double spectral_model_place(const struct spectral_model *model, int bin)
{
    const double within = 1e-9; /* so that there is a knot above it */
    return clamp((log(bin) - model->first_knot) / model->knot_spacing, 0,
                 model->knots - 1 - within);
}

double spectral_model_floor(const struct spectral_model *model, int bin)
{
    return exp(spectral_model_log_floor(model, spectral_model_place(model, bin)));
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
        if (each != line && !spectral_line_reaches(each, bins, first))
            continue;
        struct line_densities densities;
        line_shape_at(&each->shape, bins, &densities);
        for (int index = 0; index < BIN_BATCH; index++)
            (each == line ? powers.own : powers.rest)[index] +=
                each->power * densities.value[index];
    }
    return powers;
}
