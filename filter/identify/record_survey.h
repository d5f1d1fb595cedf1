/* The survey of a whole record, and for each resonance the band and the weights that pick it out.
 */
#pragma once

#include "filter/identify/line_spectrum.h"
#include "filter/identify/record.h"
#include "filter/survey/peak.h"

enum {
    MAX_SURVEYED = MAX_PEAKS + MAX_MODES + 1
};

/* Vectors run over the record's live microphones. */
struct surveyed_peak {
    struct peak peak;
    bool named;   /* in rig.frequency or rig.modes */
    bool crowded; /* another of its shape is so near that no band parts them */
    bool masked;  /* it is broad, and a louder tone in its band may pass for its limit cycle */
    struct line_band band;

    unsigned components;
    double complex projection[COMPONENTS][MAX_MICROPHONES]; /* gives eta_a and eta_b */
    double complex
        patterns[COMPONENTS][MAX_MICROPHONES]; /* what flawless microphones hear of them */

    /* Its measured shapes, with the microphones' own gains, and the weights that pick them out. */
    double complex shapes[COMPONENTS][MAX_MICROPHONES], weights[COMPONENTS][MAX_MICROPHONES];
};

struct record_survey {
    size_t length; /* of a segment */
    struct survey_result result;
    unsigned count;
    struct surveyed_peak peaks[MAX_SURVEYED]; /* the result's, and then named ones that it lacks */
};

/* False without memory. */
bool record_survey_run(const struct whole_record *record, const struct twin_config *config,
                       struct record_survey *survey);

/* Judges the peaks' kinds again, as family_assign() does, and with them their bands. */
void record_survey_assign(const struct whole_record *record, const struct twin_config *config,
                          uint64_t sustained, struct record_survey *survey);
