#include "tools/simulator/descriptions.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const double DEFAULT_AMPLITUDE = 100;          /* Pa */
static const double DEFAULT_ASYMMETRY = 100;          /* 1/s: more than saturation can outweigh */
static const double DEFAULT_INTERMITTENCY_TIME = 0.1; /* s */
static const double MAX_EPSILON = 0.5;
static const double DEGREE = M_PI / 180;

/* Each of these moves `*text` past what it has read. */
static bool take_number(const char **text, double *value)
{
    char *end;
    *value = strtod(*text, &end);
    bool found = end != *text && isfinite(*value);
    *text = end;
    return found;
}

static bool take_word(const char **text, const char *word)
{
    bool found = !strncmp(*text, word, strlen(word));
    *text += found ? strlen(word) : 0;
    return found;
}

static bool take_optional(const char **text, const char *mark, double *value)
{
    return !take_word(text, mark) || take_number(text, value);
}

static bool take_ring(const char **text, struct ring_gains *rings)
{
    double gain = NAN, phase = 0;
    if (rings->count == MAX_SIMULATED_RINGS - 1 ||
        !(take_word(text, "random") ||
          (take_number(text, &gain) && gain >= 0 && take_optional(text, "@", &phase))))
        return false;
    rings->gains[rings->count] = gain;
    rings->phases[rings->count++] = phase * DEGREE;
    return true;
}

static bool take_nature(const char **text, double *nature)
{
    double degrees = take_word(text, "standing")   ? 0
                     : take_word(text, "mixed")    ? 22.5
                     : take_word(text, "spinning") ? 45
                                                   : NAN;
    bool found = !isnan(degrees) || (take_number(text, &degrees) && fabs(degrees) <= 45);
    *nature = degrees * DEGREE;
    return found;
}

static bool take_property(const char **text, struct simulated_mode *mode)
{
    if (take_word(text, "/orientation="))
        return take_number(text, &mode->orientation);
    if (take_word(text, "/epsilon="))
        return take_number(text, &mode->epsilon) && fabs(mode->epsilon) <= MAX_EPSILON;
    if (take_word(text, "/nature="))
        return take_nature(text, &mode->nature);
    if (take_word(text, "/asymmetry="))
        return take_number(text, &mode->asymmetry) && mode->asymmetry >= 0;
    if (take_word(text, "/intermittency="))
        return take_number(text, &mode->intermittency) && mode->intermittency >= 0 &&
               take_optional(text, "@", &mode->intermittency_time) && mode->intermittency_time > 0;
    return take_word(text, "/ring-gain=") && take_ring(text, &mode->rings);
}

static bool read_properties(const char *text, struct simulated_mode *mode, struct error *error)
{
    mode->nature = mode->asymmetry = NAN;
    mode->intermittency_time = DEFAULT_INTERMITTENCY_TIME;
    for (const char *rest = text; *rest; text = rest)
        if (!take_property(&rest, mode) || (*rest && *rest != '/'))
            return error_set(error,
                             "a mode takes /orientation=DEGREES, /epsilon=X (up to %g), "
                             "/nature=standing, mixed, spinning or DEGREES (up to 45), "
                             "/asymmetry=RATE, /intermittency=RATE[@S] and "
                             "/ring-gain=GAIN[@DEGREES], not '%.80s'",
                             MAX_EPSILON, text);
    mode->orientation *= DEGREE;
    if (isnan(mode->asymmetry))
        mode->asymmetry = isnan(mode->nature) ? 0 : DEFAULT_ASYMMETRY;
    if (isnan(mode->nature))
        mode->nature = 0;
    return mode->epsilon == 0 || mode->nature == 0 ||
           error_set(error, "a mode that epsilon splits is two standing ones, so it can have no "
                            "other nature");
}

bool describe_mode(struct simulator_options *options, const char *text, struct error *error)
{
    struct combustor_config *config = &options->rig.combustor;
    struct simulated_mode mode = {.growth_rate_end = NAN, .amplitude = DEFAULT_AMPLITUDE};
    const char *rest = text, *properties = strchrnul(text, '=');
    while (*properties && *properties != '/' && properties > text)
        properties--;
    double order;
    if (!(take_number(&rest, &mode.frequency) && take_word(&rest, "/") &&
          take_number(&rest, &order) && take_word(&rest, "/") &&
          take_number(&rest, &mode.growth_rate) &&
          take_optional(&rest, ":", &mode.growth_rate_end) &&
          (rest == properties || take_optional(&rest, "/", &mode.amplitude)) &&
          rest == properties && mode.amplitude >= 0))
        return error_set(error,
                         "a mode is HZ/ORDER/GROWTH[:GROWTH_END][/PA], such as 1090/1/-20 or "
                         "250/0/-30:15/40, not '%.80s'",
                         text);
    if (order != floor(order) || order < 0 || order > MAX_SIMULATED_ORDER)
        return error_set(error, "a mode's order is a whole number from 0 to %d, not %g",
                         MAX_SIMULATED_ORDER, order);
    if (config->mode_count == MAX_SIMULATED_MODES)
        return error_set(error, "a simulated rig has at most %d modes", MAX_SIMULATED_MODES);
    if (!read_properties(properties, &mode, error))
        return false;
    mode.order = (unsigned)order;
    if (isnan(mode.growth_rate_end))
        mode.growth_rate_end = mode.growth_rate;
    config->modes[config->mode_count++] = mode;
    return true;
}

bool describe_flame(struct simulator_options *options, const char *text, struct error *error)
{
    static const char *const names[FLAME_LAWS] = {"cubic", "arctan", "subcritical"};
    for (enum flame_law law = 0; law < FLAME_LAWS; law++)
        if (!strcmp(text, names[law])) {
            options->rig.combustor.law = law;
            return true;
        }
    return error_set(error, "a flame is cubic, arctan or subcritical, not '%.80s'", text);
}

bool describe_machine(struct simulator_options *options, const char *text, struct error *error)
{
    struct background_config *config = &options->rig.background;
    struct machine machine = {.start = -INFINITY};
    const char *rest = text;
    if (!(take_number(&rest, &machine.frequency) && take_word(&rest, "/") &&
          take_number(&rest, &machine.amplitude) && take_optional(&rest, "/", &machine.start) &&
          !*rest && machine.frequency > 0 && machine.amplitude >= 0))
        return error_set(
            error, "machinery is HZ/PA[/START], such as 417/30 or 417/30/12, not '%.80s'", text);
    if (config->machine_count == MAX_MACHINES)
        return error_set(error, "a simulated rig has at most %d tones of machinery", MAX_MACHINES);
    config->machines[config->machine_count++] = machine;
    return true;
}

bool describe_ring(struct simulator_options *options, const char *text, struct error *error)
{
    const char *rest = text;
    return (take_ring(&rest, &options->rig.ring_gains) && !*rest) ||
           error_set(error,
                     "each of up to %d rings after the first has GAIN[@DEGREES], such as 0.6@40, "
                     "or random, not '%.80s'",
                     MAX_SIMULATED_RINGS - 1, text);
}

bool describe_control(struct simulator_options *options, const char *text, struct error *error)
{
    struct control_config *control = &options->rig.control;
    const char *rest = text;
    return (take_number(&rest, &control->damping) && take_word(&rest, "/") &&
            take_number(&rest, &control->on) && take_word(&rest, "/") &&
            take_number(&rest, &control->off) && !*rest && control->damping > 0 &&
            control->on > 0 && control->off > 0) ||
           error_set(error,
                     "control is the damping that it adds in 1/s, and the seconds for which it is "
                     "on and off, such as 85/0.5/1, not '%.80s'",
                     text);
}

bool describe_position(struct simulator_options *options, const char *text, struct error *error)
{
    struct tube_config *tube = &options->rig.tube;
    const char *rest = text;
    double position;
    if (!(take_number(&rest, &position) && !*rest && position > 0 && position < 1))
        return error_set(error, "a position along the tube lies between 0 and 1, not at '%.80s'",
                         text);
    if (tube->microphones == MAX_MICROPHONES)
        return error_set(error, "a simulated rig has at most %d microphones", MAX_MICROPHONES);
    tube->positions[tube->microphones++] = position;
    return true;
}
