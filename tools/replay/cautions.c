#include "tools/replay/cautions.h"

#include "rt/base/text.h"
#include "tools/recording/names.h"
#include "tools/recording/recording.h"
#include "tools/replay/run.h"

#include <string.h>

static char *add(struct cautions *cautions)
{
    return cautions->texts[cautions->count++];
}

static void doubt_angles(struct cautions *cautions, const struct replay *replay)
{
    bool known = settings_given(&replay->settings, "rig.angles") || *replay->truth_pressure ||
                 !strcmp(feed_recording(replay->feed)->variable, "y_raw");
    if (!known && replay->settings.twin.order > 0)
        text_append(add(cautions), CAUTION_SIZE,
                    "The microphones are taken to be at 0, 60, 120 and 240 degrees: if they are "
                    "not, set rig.angles.");
}

static void doubt_unit(struct cautions *cautions, const struct replay *replay)
{
    const char *unit = feed_unit(replay->feed);
    double pascals = unit_pascals(unit);
    if (settings_given(&replay->settings, "input.scale") || !*unit || pascals == 1)
        return;
    char *text = add(cautions);
    text_append(text, CAUTION_SIZE, "Where the results say Pa, read %s, or set input.scale", unit);
    if (pascals > 0)
        text_append(text, CAUTION_SIZE, "=%.7g.", pascals);
    else
        text_append(text, CAUTION_SIZE, " to the Pa per unit.");
}

void cautions_find(struct cautions *cautions, const struct replay *replay)
{
    *cautions = (struct cautions){0};
    doubt_angles(cautions, replay);
    doubt_unit(cautions, replay);
    if (replay->settings.twin.profile == PROFILE_PAPER)
        text_append(add(cautions), CAUTION_SIZE,
                    "The paper profile can take turbulence for growth: judge stability with the "
                    "continuous one.");
}
