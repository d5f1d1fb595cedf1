/* The peaks of a whole record's spectrum, each with its band and its shape on the microphones. */
#pragma once

#include "dsp/tones.h"
#include "filter/config.h"
#include "filter/identify/line_spectrum.h"
#include "filter/identify/record.h"

enum {
    MAX_PEAKS = MAX_TONES + MAX_MODES + 1
};

/* Of the rate. Most rigs' modes lie below it, so a peak above needs more proof. */
static const double USUAL_RANGE = 0.125;

/* Vectors run over the record's live microphones. */
struct surveyed_peak {
    struct tone tone;
    const char *kind; /* as in struct other_tone if it is known to be no mode, and else NULL */
    bool named;       /* in rig.frequency or rig.modes */
    struct line_band band;

    int order;      /* NO_ORDER where none fits */
    unsigned alias; /* a higher order that fits as well, or 0 */
    unsigned components;
    double complex projection[COMPONENTS][MAX_MICROPHONES]; /* gives eta_a and eta_b */

    /* Its measured shapes, with the microphones' own gains, and the weights that pick them out. */
    double complex shapes[COMPONENTS][MAX_MICROPHONES], weights[COMPONENTS][MAX_MICROPHONES];
};

struct survey {
    size_t length; /* of a segment */
    double power;  /* of all that lies above MIN_FREQUENCY, Pa^2 */
    unsigned count;
    struct surveyed_peak peaks[MAX_PEAKS]; /* the strongest first */
};

/* False without memory. */
bool survey_record(const struct whole_record *record, const struct twin_config *config,
                   struct survey *survey);
