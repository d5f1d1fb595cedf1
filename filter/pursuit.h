/* Which frequency a twin follows, and when its profile starts afresh. Real-time safe. */
#pragma once

#include "filter/twin_parts.h"

/* From rig.frequency, or from a search. With `forget`, a network trained here is dropped. */
void pursuit_begin(struct twin *twin, bool forget);

/* From an earlier run, as twin_resume() describes. */
bool pursuit_resume(struct twin *twin, const struct posterior *posterior);

/* When the survey has a segment. Returns whether the profile was started afresh. */
bool pursuit_heed_survey(struct twin *twin);

/* Between blocks: tunes the ears to the profile. */
void pursuit_tune(struct twin *twin);
