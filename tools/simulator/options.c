#include "tools/simulator/options.h"

#include "tools/simulator/descriptions.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static constexpr double MAX_SECONDS = 1e7; /* four months: a longer run is a typing error */
/* Near none of the nodes of the tube's first four modes. */
static const double DEFAULT_POSITION = 0.15;

enum {
    PAPER = 1 << RIG_PAPER,
    MODES = 1 << RIG_COMBUSTOR,
    TUBE = 1 << RIG_TUBE,
    MAX_WORD = 400 /* letters of one word in a list */
};

static bool name_recording(struct simulator_options *options, const char *text, struct error *error)
{
    return (*text && snprintf(options->onto, PATH_MAX, "%s", text) < PATH_MAX) ||
           error_set(error, "'%.80s' is no path of a recording", text);
}

#define AT(member) .offset = offsetof(struct simulator_options, member)

/* clang-format off */
const struct simulator_option simulator_option_table[] = {
    {"seconds", "S", VALUE_NUMBER, AT(seconds), 1e-3, MAX_SECONDS, "the length (20)",
     .offline = true},
    {"seed", "N", VALUE_COUNT, AT(rig.seed), 0, UINT32_MAX, "draws the noise and the flaws (1)"},
    {"step", "S", VALUE_NUMBER, AT(step), 0, MAX_SECONDS,
     "go from A to B, and drift, at once at this time", .offline = true},
    {"ramp", "S,S", VALUE_PAIR, AT(ramp_start), 0, MAX_SECONDS,
     "or steadily between these times (the whole length)", .offline = true},
    {"drift", "HZ", VALUE_NUMBER, AT(rig.drift), -1e6, 1e6, "how far the frequency moves",
     .only = PAPER | MODES},
    {"control", "RATE/ON/OFF", VALUE_TEXT, .parse = describe_control, .only = PAPER | MODES,
     .help = "add this damping in 1/s for ON s, then none for OFF s, and repeat"},
    {"ring-gain", "GAIN[@DEG]", VALUE_LIST, .parse = describe_ring, .only = PAPER | MODES,
     .help = "or random: how the next ring of microphones hears the modes"},
    {"no-flaws", NULL, VALUE_SWITCH, AT(no_flaws),
     .help = "no errors of gain or phase, no harmonic, and steady shifts"},
    {"noise", "X", VALUE_NUMBER, AT(rig.noise), 0, 1e6,
     "times the microphones' noise and shifts (1)"},
    {"roar", "PA", VALUE_NUMBER, AT(rig.background.roar), 0, 1e9,
     "the RMS of a low rumble that the microphones share"},
    {"machinery", "HZ/PA[/START]", VALUE_LIST, .parse = describe_machine,
     .help = "a steady tone, from START s on; may be repeated"},
    {"clip", "PA", VALUE_NUMBER, AT(rig.clip), 1e-9, 1e15, "where the microphones clip"},
    {"nan", "SHARE", VALUE_NUMBER, AT(rig.nan_share), 0, 1, "of the samples that are NaN"},
    {"onto", "RECORDING", VALUE_TEXT, .parse = name_recording, .offline = true,
     .help = "add the rig to this, at its rate and with no noise of its own"},

    {"phi", "A[,B]", VALUE_PAIR, AT(rig.phi), 0.42, 0.8,
     "the equivalence ratio (0.5375); the rig is stable below 0.513", .only = PAPER,
     .heading = "The paper's rig"},
    {"nu", "A[,B]", VALUE_PAIR, AT(rig.nu), -1e5, 1e5,
     "the growth rate in 1/s, in place of the one that --phi gives", .only = PAPER},
    {"c2beta", "A[,B]", VALUE_PAIR, AT(rig.c2beta), 0, 1e5, "likewise the resistive asymmetry",
     .only = PAPER},
    {"epsilon", "X", VALUE_NUMBER, AT(rig.epsilon), 0, 0.5, "the reactive asymmetry (0.0023)",
     .only = PAPER},
    {"theta-beta", "RAD", VALUE_NUMBER, AT(rig.theta_beta), -7, 7,
     "the direction of the resistive asymmetry (0.63)", .only = PAPER},
    {"theta-epsilon", "RAD", VALUE_NUMBER, AT(rig.theta_epsilon), -7, 7,
     "and of the reactive one (0.66)", .only = PAPER},
    {"kappa", "X", VALUE_NUMBER, AT(rig.kappa), 0, 1e12, "the saturation, 1/(Pa^2 s) (0.00012)",
     .only = PAPER},
    {"forcing", "G", VALUE_NUMBER, AT(rig.forcing), 0, 1e15,
     "the turbulent forcing, Pa^2/s (440000)", .only = PAPER},

    {"mode", "HZ/ORDER/GROWTH[:END][/PA][/KEY=VALUE]...", VALUE_LIST, .parse = describe_mode,
     .help = "a mode, its growth rate in 1/s before and after the change, and\n"
             "its RMS amplitude while stable (100); up to 12 of them. Keys:\n"
             "nature, asymmetry, orientation, epsilon, intermittency, ring-gain",
     .only = MODES, .heading = "Several modes, with other physics than the twin's"},
    {"independent", NULL, VALUE_SWITCH, AT(rig.combustor.independent),
     .help = "each mode has flames of its own", .only = MODES},
    {"cans", "N", VALUE_COUNT, AT(rig.combustor.cans), 3, MAX_MICROPHONES,
     "a ring of cans, each with a flame and a microphone", .only = MODES},
    {"flame", "LAW", VALUE_TEXT, .parse = describe_flame,
     .help = "cubic, arctan or subcritical (cubic)", .only = MODES},
    {"flame-pressure", "PA", VALUE_NUMBER, AT(rig.combustor.flame_pressure), 1e-9, 1e15,
     "at which the flames saturate (900)", .only = MODES},
    {"delay", "PERIODS", VALUE_NUMBER, AT(rig.combustor.delay), 0, 20,
     "of the flames, in periods of the first mode (0)", .only = MODES},
    {"wander", "HZ", VALUE_NUMBER, AT(rig.combustor.wander), 0, 100,
     "the RMS of each frequency's random part", .only = MODES},
    {"gusts", "X", VALUE_NUMBER, AT(rig.combustor.gusts), 0, 2,
     "the RMS of the logarithm of the forcing's envelope", .only = MODES},
    {"load-steps", "S", VALUE_NUMBER, AT(rig.combustor.load_steps), 0, 1e9,
     "the forcing goes up fourfold, and back, at this interval", .only = MODES},
    {"narrow-forcing", "HZ", VALUE_NUMBER, AT(rig.combustor.narrow_forcing), 0, 1000,
     "the width of the band about each mode that is forced", .only = MODES},
    {"ring-down", "S", VALUE_NUMBER, AT(rig.combustor.ring_down), 0, MAX_SECONDS,
     "strike each mode to its PA at this time, and force it no more", .only = MODES},
    {"shape-change", "X", VALUE_NUMBER, AT(rig.combustor.shape_change), 0, 10,
     "how far the modes' shapes change at the flames' pressure", .only = MODES},
    {"distortion", "X", VALUE_NUMBER, AT(rig.distortion), 0, 10,
     "the microphones' square term, at the flames' pressure", .only = MODES},

    {"tube", "A[,B]", VALUE_PAIR, AT(rig.tube.beta), 0, 10,
     "the heater's power, beta; the tube is stable below 0.33", .only = TUBE,
     .heading = "The classical Rijke tube"},
    {"tube-position", "X[,X]...", VALUE_LIST, .parse = describe_position,
     .help = "of each microphone along it, from 0 to 1 (0.15)", .only = TUBE},
    {"tube-frequency", "HZ", VALUE_NUMBER, AT(rig.tube.frequency), 10, 1e5,
     "of its fundamental without heat (160)", .only = TUBE},
    {"tube-pressure", "PA", VALUE_NUMBER, AT(rig.tube.pressure), 1e-9, 1e15,
     "its unit of pressure (400)", .only = TUBE},
    {"tube-noise", "X", VALUE_NUMBER, AT(rig.tube.noise), 0, 10,
     "the noise in its heat release (0.005)", .only = TUBE},
    {},
};
/* clang-format on */
static_assert(sizeof simulator_option_table / sizeof *simulator_option_table <=
              MAX_SIMULATOR_OPTIONS);

void simulator_options_defaults(struct simulator_options *options)
{
    *options = (struct simulator_options){.seconds = 20, .step = NAN, .ramp_start = NAN};
    rig_config_defaults(&options->rig, RIG_DEFAULT_PHI);
    options->rig.phi_end = NAN;
}

const struct simulator_option *simulator_option_find(const char *name)
{
    for (const struct simulator_option *option = simulator_option_table; option->name; option++) {
        size_t at = 0;
        while (name[at] && option->name[at] == (name[at] == '_' ? '-' : name[at]))
            at++;
        if (!name[at] && !option->name[at])
            return option;
    }
    return NULL;
}

static uint64_t bit_of(const struct simulator_option *option)
{
    return UINT64_C(1) << (option - simulator_option_table);
}

bool simulator_option_given(const struct simulator_options *options, const char *name)
{
    return options->given & bit_of(simulator_option_find(name));
}

static bool read_number(const struct simulator_option *option, const char *text, const char *end,
                        double *value)
{
    char *stop;
    *value = strtod(text, &stop);
    return stop != text && stop == end && *value >= option->low && *value <= option->high &&
           (option->value != VALUE_COUNT || *value == floor(*value));
}

static bool set_numbers(void *member, const struct simulator_option *option, const char *label,
                        const char *text, struct error *error)
{
    bool pair = option->value == VALUE_PAIR, count = option->value == VALUE_COUNT;
    const char *end = strchr(text, '\0'), *comma = pair ? strchrnul(text, ',') : end;
    double values[2] = {NAN, NAN};
    if (!read_number(option, text, comma, &values[0]) ||
        (comma != end && !read_number(option, comma + 1, end, &values[1])))
        return error_set(error, "%s takes a %snumber from %.10g to %.10g, %snot '%.80s'", label,
                         count ? "whole " : "", option->low, option->high,
                         pair ? "or two with a comma between, " : "", text);
    if (count)
        *(unsigned *)member = (unsigned)values[0];
    else
        memcpy(member, values, (pair ? 2 : 1) * sizeof *values);
    return true;
}

static bool set_switch(bool *member, const char *label, const char *text, struct error *error)
{
    static const char *const words[] = {"off", "on", "false", "true", "no", "yes", "0", "1"};
    for (size_t index = 0; index < sizeof words / sizeof *words; index++)
        if (!strcasecmp(text, words[index])) {
            *member = index % 2;
            return true;
        }
    return error_set(error, "%s is on or off, not '%.80s'", label, text);
}

/* An empty list is given to `parse` as one empty word, which it refuses. */
static bool set_list(struct simulator_options *options, const struct simulator_option *option,
                     const char *text, struct error *error)
{
    text += strspn(text, ", ");
    do {
        char word[MAX_WORD + 1];
        size_t length = strcspn(text, ", ");
        if (length > MAX_WORD)
            return error_set(error, "'%.80s...' is too long", text);
        snprintf(word, sizeof word, "%.*s", (int)length, text);
        if (!option->parse(options, word, error))
            return false;
        text += length + strspn(text + length, ", ");
    } while (*text);
    return true;
}

bool simulator_option_set(struct simulator_options *options, const struct simulator_option *option,
                          const char *label, const char *text, struct error *error)
{
    void *member = (char *)options + option->offset;
    options->given |= bit_of(option);
    switch (option->value) {
    case VALUE_SWITCH:
        return set_switch(member, label, text, error);
    case VALUE_TEXT:
        return option->parse(options, text, error);
    case VALUE_LIST:
        return set_list(options, option, text, error);
    default:
        return set_numbers(member, option, label, text, error);
    }
}

/* To state an option's default changes nothing, on any rig. */
static bool has_effect(const struct simulator_options *options,
                       const struct simulator_option *option)
{
    struct simulator_options defaults;
    simulator_options_defaults(&defaults);
    if (!(options->given & bit_of(option)))
        return false;
    if (option->parse == describe_flame)
        return options->rig.combustor.law != defaults.rig.combustor.law;
    size_t size = option->value == VALUE_PAIR ? 2 * sizeof(double) : sizeof(double);
    return (option->value != VALUE_NUMBER && option->value != VALUE_PAIR) ||
           memcmp((const char *)options + option->offset, (char *)&defaults + option->offset,
                  size) != 0;
}

bool simulator_options_suit(const struct simulator_options *options, struct error *error)
{
    enum rig_kind kind = rig_kind_of(&options->rig);
    const char *chosen = kind == RIG_TUBE ? "--tube" : "--mode";
    for (const struct simulator_option *option = simulator_option_table; option->name; option++) {
        if (!option->only || option->only & 1U << kind || !has_effect(options, option))
            continue;
        if (kind == RIG_PAPER)
            return error_set(error, "options such as --%s need a %s", option->name,
                             option->only == TUBE ? "--tube, such as --tube 0.25"
                                                  : "--mode, such as --mode 1090/1/-20");
        return error_set(error, "--%s describes %s: leave it out with %s", option->name,
                         option->only == TUBE    ? "the Rijke tube"
                         : option->only == MODES ? "the rig of several modes"
                                                 : "the paper's rig",
                         chosen);
    }
    return true;
}

void simulator_options_finish(struct simulator_options *options)
{
    struct rig_config *rig = &options->rig;
    rig->flaws = !options->no_flaws;
    if (rig_kind_of(rig) == RIG_TUBE) {
        if (!rig->tube.microphones)
            rig->tube.positions[rig->tube.microphones++] = DEFAULT_POSITION;
        rig->microphones = rig->tube.microphones;
        rig->order = 0;
        memset(rig->angles, 0, sizeof rig->angles);
    } else if (rig->combustor.cans) {
        rig->microphones = rig->combustor.cans;
        rig->order = 1;
        for (unsigned can = 0; can < rig->microphones; can++)
            rig->angles[can] = 360.0 * can / rig->microphones;
    }
}
