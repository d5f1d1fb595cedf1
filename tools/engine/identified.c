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
    WITH_SD("nature_magnitude", nature.magnitude),
    WITH_SD("spin_ratio", nature.spin_ratio),
    WITH_SD("orientation", nature.orientation),
    {"onsets", AT(transients.onsets.count), COLUMN_INT},
    WITH_SD("by_onset", transients.onsets.growth_rate),
    {"ring_downs", AT(transients.ring_downs.count), COLUMN_INT},
    WITH_SD("by_ring_down", transients.ring_downs.growth_rate),
    {0},
};

static void write_columns(struct row_writer *rows, const struct identified_mode *mode, bool at_end)
{
    bool past = false;
    for (const struct mode_column *column = mode_columns; column->name; column++) {
        if (past == at_end)
            row_number(rows, column->name, mode ? mode_column_value(mode, column) : NAN);
        past |= column->offset == AT(forcing);
    }
}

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
    write_columns(rows, mode, false);
}

void identified_mode_row_end(struct row_writer *rows, const struct identified_mode *mode)
{
    write_columns(rows, mode, true);
}

const char *identified_switch(const struct identified_recording *result,
                              const struct identified_mode *mode)
{
    return mode->transients.condition < 0 ? NULL
                                          : result->conditions.names[mode->transients.condition];
}

static void write_measured_law(struct json *json, const struct saturation_fit *fit)
{
    json_open(json, "measured_law", '[');
    for (int bin = 0; fit->reach > 0 && bin < GROWTH_BINS; bin++) {
        if (!isfinite(fit->amplitudes[bin] + fit->growth[bin].value))
            continue;
        json_open(json, NULL, '{');
        json_number(json, "amplitude", fit->amplitudes[bin]);
        json_number(json, "growth_rate", fit->growth[bin].value);
        json_number(json, "growth_rate_sd", fit->growth[bin].sd);
        json_close(json, '}');
    }
    json_close(json, ']');
}

/* Those of all the modes, by time. */
static void write_transients(struct json *json, const struct identification *found,
                             const unsigned *numbers)
{
    unsigned written[MAX_MODES] = {};
    json_open(json, "transients", '[');
    for (;;) {
        const struct transient *next = NULL;
        unsigned mode = 0;
        for (unsigned index = 0; index < found->count; index++) {
            const struct mode_transients *own = &found->modes[index].transients;
            if (written[index] < own->count &&
                (!next || own->each[written[index]].start < next->start))
                next = &own->each[written[index]], mode = index;
        }
        if (!next)
            break;
        written[mode]++;
        json_open(json, NULL, '{');
        json_count(json, "mode", numbers ? numbers[mode] : mode + 1);
        json_number(json, "start", next->start);
        json_number(json, "until", next->until);
        json_number(json, "frequency", next->frequency);
        json_number(json, "growth_rate", next->growth_rate.value);
        json_number(json, "growth_rate_sd", next->growth_rate.sd);
        json_close(json, '}');
    }
    json_close(json, ']');
}

static void write_mode(struct json *json, const struct identified_recording *result,
                       const struct identified_mode *mode, unsigned number)
{
    json_open(json, NULL, '{');
    struct row_writer members = {ROWS_JSON, .json = json};
    identified_mode_row(&members, mode, number);
    identified_mode_row_end(&members, mode);
    json_number(json, "order_alias", mode->alias ? (double)mode->alias : NAN);
    json_open(json, "laws_allowed", '[');
    for (int law = 0; law < LAWS; law++)
        if (mode->saturation.allowed[law])
            json_text(json, NULL, law_names[law]);
    json_close(json, ']');
    write_measured_law(json, &mode->saturation);
    json_text(json, "switch", identified_switch(result, mode));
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
    json_text(json, "reason", reason_name(found->reason));
    json_open(json, "modes", '[');
    for (unsigned index = 0; index < found->count; index++)
        write_mode(json, result, &found->modes[index], numbers ? numbers[index] : index + 1);
    json_close(json, ']');
    write_transients(json, found, numbers);
    message_other_tones(json, "others", found->others, found->other_count);
    json_open(json, "cautions", '[');
    for (unsigned index = 0; index < found->caution_count; index++)
        json_text(json, NULL, found->cautions[index]);
    json_close(json, ']');
}
