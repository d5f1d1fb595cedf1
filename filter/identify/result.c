#include "filter/identify/result.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>

const char *const regime_names[] = {"stable", "marginal", "limit_cycle", "unsteady"};
const char *const method_names[METHODS] = {"spectrum", "autocorrelation", "drift"};
const char *const law_names[LAWS] = {"cubic", "arctan", "quintic"};

static const struct uncertain unknown = {NAN, NAN};

void identified_mode_forget_fits(struct identified_mode *mode)
{
    mode->extrapolated = mode->wanders = mode->saturates = false;
    mode->agree = true;
    mode->growth_rate = unknown;
    mode->growth_low = mode->growth_high = mode->forcing = NAN;
    for (int method = 0; method < METHODS; method++)
        mode->methods[method] = unknown;
    mode->parameters =
        (struct model_parameters){unknown, unknown, unknown, unknown, unknown, unknown};
    mode->saturation = (struct saturation_fit){.laws = {unknown, unknown, unknown}};
    mode->spectrum.count = 0;
    mode->correlation.reach = 0;
}

void identified_mode_clear(struct identified_mode *mode)
{
    *mode = (struct identified_mode){
        .order = NAN,
        .regime = REGIME_MARGINAL,
        .frequency = unknown,
        .amplitude = unknown,
        .nature = {unknown, unknown, unknown, .correction = {{1, 0}, {0, 1}}},
        .transients = {{0, unknown}, {0, unknown}, .condition = -1},
    };
    for (int batch = 0; batch < BATCHES; batch++)
        mode->amplitudes[batch] = NAN;
    identified_mode_forget_fits(mode);
}

void identified_mode_forget_steady(struct identified_mode *mode)
{
    identified_mode_forget_fits(mode);
    mode->regime = REGIME_UNSTEADY;
    mode->stability = mode->stability > 0;
}

void identification_caution(struct identification *result, const char *format, ...)
{
    if (result->caution_count == MAX_CAUTIONS)
        return;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(result->cautions[result->caution_count++], CAUTION_SIZE, format, arguments);
    va_end(arguments);
}
