#include "tools/engine/warnings.h"

#include "rt/base/text.h"
#include "rt/table/names.h"
#include "tools/formats/recording.h"
#include "tools/simulator/truth.h"

#include <assert.h>
#include <string.h>

char *warnings_add(struct input_warnings *warnings)
{
    assert(warnings->count < MAX_WARNINGS);
    return warnings->texts[warnings->count++];
}

static void check_angles(struct input_warnings *warnings, const struct settings *settings,
                         const struct calibrated_reader *input, const char *path)
{
    char truth[PATH_MAX];
    bool known = settings_given(settings, "rig.angles") ||
                 (input && (truth_path(truth, path, TRUTH_PRESSURE) ||
                            !strcmp(calibrated_recording(input)->variable, "y_raw")));
    if (!known && settings->twin.order > 0)
        text_append(warnings_add(warnings), WARNING_SIZE,
                    "The microphones are taken to be at 0, 60, 120 and 240 degrees: if they are "
                    "not, set rig.angles.");
}

static void check_unit(struct input_warnings *warnings, const struct settings *settings,
                       const char *unit)
{
    double pascals = unit_pascals(unit);
    if (settings_given(settings, "input.scale") || !*unit || pascals == 1)
        return;
    char *text = warnings_add(warnings);
    text_append(text, WARNING_SIZE, "Where the results say Pa, read %s, or set input.scale", unit);
    if (pascals > 0)
        text_append(text, WARNING_SIZE, "=%.7g.", pascals);
    else
        text_append(text, WARNING_SIZE, " to the Pa per unit.");
}

void warnings_on_input(struct input_warnings *warnings, const struct settings *settings,
                       const struct calibrated_reader *input, const char *path)
{
    *warnings = (struct input_warnings){0};
    check_angles(warnings, settings, input, path);
    check_unit(warnings, settings, input ? calibrated_unit(input) : "");
}
