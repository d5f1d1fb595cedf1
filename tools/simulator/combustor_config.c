#include "tools/simulator/combustor_config.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const double DEFAULT_AMPLITUDE = 100; /* Pa */

/* Reads the number at `*text` and moves past it. */
static bool take_number(const char **text, double *value)
{
    char *end;
    *value = strtod(*text, &end);
    bool found = end != *text && isfinite(*value);
    *text = end;
    return found;
}

static bool take_mark(const char **text, char mark)
{
    bool found = **text == mark;
    *text += found;
    return found;
}

static bool take_optional(const char **text, char mark, double *value)
{
    return !take_mark(text, mark) || take_number(text, value);
}

bool combustor_add_mode(struct combustor_config *config, const char *text, struct error *error)
{
    struct simulated_mode mode = {.growth_rate_end = NAN, .amplitude = DEFAULT_AMPLITUDE};
    const char *rest = text;
    double order;
    if (!(take_number(&rest, &mode.frequency) && take_mark(&rest, '/') &&
          take_number(&rest, &order) && take_mark(&rest, '/') &&
          take_number(&rest, &mode.growth_rate) &&
          take_optional(&rest, ':', &mode.growth_rate_end) &&
          take_optional(&rest, '/', &mode.amplitude) && !*rest && mode.amplitude >= 0))
        return error_set(error,
                         "a mode is HZ/ORDER/GROWTH[:GROWTH_END][/PA], such as 1090/1/-20 or "
                         "250/0/-30:15/40, not '%.80s'",
                         text);
    if (order != floor(order) || order < 0 || order > MAX_SIMULATED_ORDER)
        return error_set(error, "a mode's order is a whole number from 0 to %d, not %g",
                         MAX_SIMULATED_ORDER, order);
    if (config->mode_count == MAX_SIMULATED_MODES)
        return error_set(error, "a simulated rig has at most %d modes", MAX_SIMULATED_MODES);
    mode.order = (unsigned)order;
    if (isnan(mode.growth_rate_end))
        mode.growth_rate_end = mode.growth_rate;
    config->modes[config->mode_count++] = mode;
    return true;
}

bool combustor_set_law(struct combustor_config *config, const char *text, struct error *error)
{
    static const char *const names[FLAME_LAWS] = {"cubic", "arctan", "subcritical"};
    for (enum flame_law law = 0; law < FLAME_LAWS; law++)
        if (!strcmp(text, names[law])) {
            config->law = law;
            return true;
        }
    return error_set(error, "a flame is cubic, arctan or subcritical, not '%.80s'", text);
}

bool background_add_machine(struct background_config *config, const char *text, struct error *error)
{
    struct machine machine = {.start = -INFINITY};
    const char *rest = text;
    if (!(take_number(&rest, &machine.frequency) && take_mark(&rest, '/') &&
          take_number(&rest, &machine.amplitude) && take_optional(&rest, '/', &machine.start) &&
          !*rest && machine.frequency > 0 && machine.amplitude >= 0))
        return error_set(
            error, "machinery is HZ/PA[/START], such as 417/30 or 417/30/12, not '%.80s'", text);
    if (config->machine_count == MAX_MACHINES)
        return error_set(error, "a simulated rig has at most %d tones of machinery", MAX_MACHINES);
    config->machines[config->machine_count++] = machine;
    return true;
}
