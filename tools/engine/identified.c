#include "tools/engine/identified.h"

#include "ipc/messages.h"

#include <math.h>

#define AT(member) offsetof(struct identified_mode, member)
#define WITH_SD(name, member)                                                                      \
    {name, AT(member) + offsetof(struct uncertain, value), COLUMN_DOUBLE},                         \
    {                                                                                              \
        name "_sd", AT(member) + offsetof(struct uncertain, sd), COLUMN_DOUBLE                     \
    }

const struct mode_column mode_columns[] = {
    WITH_SD("frequency", frequency),
    {"order", AT(order), COLUMN_DOUBLE},
    WITH_SD("amplitude", amplitude),
    WITH_SD("growth_rate", growth_rate),
    {"growth_rate_low", AT(growth_low), COLUMN_DOUBLE},
    {"growth_rate_high", AT(growth_high), COLUMN_DOUBLE},
    {"stability", AT(stability), COLUMN_INT},
    {"extrapolated", AT(extrapolated), COLUMN_FLAG},
    {"methods_agree", AT(agree), COLUMN_FLAG},
    WITH_SD("by_spectrum", methods[METHOD_SPECTRUM]),
    WITH_SD("by_autocorrelation", methods[METHOD_AUTOCORRELATION]),
    WITH_SD("by_drift", methods[METHOD_DRIFT]),
    WITH_SD("by_cubic", saturation.laws[LAW_CUBIC]),
    WITH_SD("by_arctan", saturation.laws[LAW_ARCTAN]),
    WITH_SD("by_quintic", saturation.laws[LAW_QUINTIC]),
    WITH_SD("nu", parameters.nu),
    WITH_SD("c2beta", parameters.c2beta),
    WITH_SD("kappa", parameters.kappa),
    WITH_SD("epsilon", parameters.epsilon),
    WITH_SD("theta_beta", parameters.theta_beta),
    WITH_SD("theta_epsilon", parameters.theta_epsilon),
    {"forcing", AT(forcing), COLUMN_DOUBLE},
    {0},
};

double mode_column_value(const struct identified_mode *mode, const struct mode_column *column)
{
    const void *member = (const char *)mode + column->offset;
    return column->type == COLUMN_DOUBLE ? *(const double *)member
           : column->type == COLUMN_INT  ? *(const int *)member
                                         : *(const bool *)member;
}

void identified_mode_row(struct row_writer *rows, const struct identified_mode *mode,
                         unsigned number)
{
    row_number(rows, "mode", mode ? (double)number : NAN);
    row_text(rows, "regime", mode ? regime_names[mode->regime] : NULL);
    for (const struct mode_column *column = mode_columns; column->name; column++)
        row_number(rows, column->name, mode ? mode_column_value(mode, column) : NAN);
}

static void write_mode(struct json *json, const struct identified_mode *mode, unsigned number)
{
    json_open(json, NULL, '{');
    identified_mode_row(&(struct row_writer){ROWS_JSON, .json = json}, mode, number);
    json_number(json, "order_alias", mode->alias ? (double)mode->alias : NAN);
    json_open(json, "laws_allowed", '[');
    for (int law = 0; law < LAWS; law++)
        if (mode->saturation.allowed[law])
            json_text(json, NULL, law_names[law]);
    json_close(json, ']');
    json_close(json, '}');
}

void identified_json(struct json *json, const struct identified_recording *result,
                     const unsigned *numbers)
{
    const struct identification *found = &result->found;
    json_number(json, "rate", result->settings.twin.rate);
    json_count(json, "microphones", result->settings.twin.microphones);
    json_number(json, "duration", found->duration);
    json_number(json, "rig_stability", rig_stability(found->verdict));
    json_text(json, "verdict", rig_verdict_name(found->verdict));
    json_open(json, "modes", '[');
    for (unsigned index = 0; index < found->count; index++)
        write_mode(json, &found->modes[index], numbers ? numbers[index] : index + 1);
    json_close(json, ']');
    message_other_tones(json, "others", found->others, found->other_count);
    json_open(json, "cautions", '[');
    for (unsigned index = 0; index < found->caution_count; index++)
        json_text(json, NULL, found->cautions[index]);
    json_close(json, ']');
}
