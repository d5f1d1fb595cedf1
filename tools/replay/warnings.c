#include "tools/replay/warnings.h"

#include "daemon/settings/profile_traits.h"
#include "rt/base/text.h"
#include "tools/formats/names.h"
#include "tools/formats/recording.h"
#include "tools/replay/run.h"

#include <string.h>

static char *add(struct replay_warnings *warnings)
{
    return warnings->texts[warnings->count++];
}

static void check_angles(struct replay_warnings *warnings, const struct replay *replay)
{
    bool known = settings_given(&replay->settings, "rig.angles") || *replay->truth_pressure ||
                 !strcmp(calibrated_recording(replay->input)->variable, "y_raw");
    if (!known && replay->settings.twin.order > 0)
        text_append(add(warnings), WARNING_SIZE,
                    "The microphones are taken to be at 0, 60, 120 and 240 degrees: if they are "
                    "not, set rig.angles.");
}

static void check_unit(struct replay_warnings *warnings, const struct replay *replay)
{
    const char *unit = calibrated_unit(replay->input);
    double pascals = unit_pascals(unit);
    if (settings_given(&replay->settings, "input.scale") || !*unit || pascals == 1)
        return;
    char *text = add(warnings);
    text_append(text, WARNING_SIZE, "Where the results say Pa, read %s, or set input.scale", unit);
    if (pascals > 0)
        text_append(text, WARNING_SIZE, "=%.7g.", pascals);
    else
        text_append(text, WARNING_SIZE, " to the Pa per unit.");
}

void warnings_find(struct replay_warnings *warnings, const struct replay *replay)
{
    *warnings = (struct replay_warnings){0};
    check_angles(warnings, replay);
    check_unit(warnings, replay);
    const char *warning = profile_traits(&replay->settings.twin)->warning;
    if (warning)
        text_append(add(warnings), WARNING_SIZE, "%s", warning);
}
