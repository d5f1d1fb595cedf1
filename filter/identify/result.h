/* What a whole recording tells of each mode. Plain data. NaN means "not known". */
#pragma once

#include "filter/modes.h"

#include <complex.h>
#include <math.h>

/* A value and its standard deviation. */
struct uncertain {
    double value, sd;
};

static const double RANGE_SDS = 2; /* on each side of a growth rate, in its range */

enum mode_regime {
    REGIME_STABLE,      /* damped, and driven by noise */
    REGIME_MARGINAL,    /* too near the limit, or too briefly recorded, for a verdict */
    REGIME_LIMIT_CYCLE, /* self-sustained */
    REGIME_UNSTEADY,    /* its level or frequency changes during the recording */
};

enum growth_method {
    METHOD_SPECTRUM,
    METHOD_AUTOCORRELATION,
    METHOD_DRIFT,
    METHODS
};

enum saturation_law {
    LAW_CUBIC,
    LAW_ARCTAN,
    LAW_QUINTIC,
    LAWS
};

enum {
    GROWTH_BINS = 10,
    LAW_POINTS = 32,
    SPECTRUM_POINTS = 160,
    CORRELATION_POINTS = 24,
    BATCHES = 40, /* the parts of a recording whose scatter gives the error bars */
    NATURE_BINS = 36,
    TRACE_POINTS = 1000,
    MAX_TRANSIENTS = 256,
    MAX_CAUTIONS = 128,
    CAUTION_SIZE = 320,
};

/* The paper's parameters. Those that the mode's shape or regime hides are NaN. */
struct model_parameters {
    struct uncertain nu, c2beta, kappa, epsilon, theta_beta, theta_epsilon;
};

/* The growth rate against the amplitude, on a limit cycle or in onsets. */
struct saturation_fit {
    struct uncertain laws[LAWS]; /* the linear growth rate by each law, 1/s */
    bool allowed[LAWS];          /* false if the data reject the law */
    double low, high;            /* what the data allow, whatever the law, 1/s */

    double amplitudes[GROWTH_BINS]; /* Pa */
    struct uncertain growth[GROWTH_BINS];
    double reach; /* the curves run from 0 to this amplitude, in even steps */
    double curves[LAWS][LAW_POINTS];
};

/* A periodogram, averaged over groups of bins, and the line that was fitted to it. */
struct spectrum_trace {
    unsigned count;
    float frequency[SPECTRUM_POINTS], measured[SPECTRUM_POINTS], fitted[SPECTRUM_POINTS];
};

/* The size of an autocorrelation at even lags from 0 to `reach` s, and its fitted decay. */
struct correlation_trace {
    double reach;
    float measured[CORRELATION_POINTS], fitted[CORRELATION_POINTS];
};

/* Of a mode with two components: see nature.h. Angles are in rad. */
struct mode_nature {
    struct uncertain magnitude, spin_ratio; /* the means of |chi| and of tan chi */
    struct uncertain orientation;           /* of the antinode, if it prefers one */

    /* Shares of the time, in even bins within pi / 4 and within pi / (2 order) of zero. */
    float natures[NATURE_BINS], orientations[NATURE_BINS];
    double complex correction[2][2]; /* takes the measured components to the true ones */
};

/* The part of an onset or a ring-down that was fitted. */
struct transient {
    double start, until;          /* s from the recording's first sample */
    float amplitudes[2];          /* then, Pa */
    double frequency;             /* Hz */
    struct uncertain growth_rate; /* at zero amplitude, 1/s */
};

struct transient_mean {
    int count;
    struct uncertain growth_rate; /* 1/s */
};

struct amplitude_trace {
    unsigned count;
    float times[TRACE_POINTS], amplitudes[TRACE_POINTS]; /* s, Pa */
};

struct mode_transients {
    struct transient_mean onsets, ring_downs;
    int condition; /* that marks the switch before those, or -1 */
    unsigned count;
    bool unlisted;                         /* there were more than MAX_TRANSIENTS */
    struct transient each[MAX_TRANSIENTS]; /* by time */
    struct amplitude_trace trace;          /* of a mode that swings */
};

struct identified_mode {
    double order;   /* NaN where none fits */
    unsigned alias; /* a higher order that fits as well, or 0 */
    enum mode_regime regime;
    enum reason reason;
    int stability;     /* -1 stable, 0 near the limit or not known, 1 unstable */
    bool extrapolated; /* growth_rate is carried back to zero amplitude by the cubic law */
    bool agree;        /* whether the methods do */
    bool saturated;    /* its amplitude scatters less than that of a mode which noise drives */
    bool unmeasured;   /* a limit cycle whose amplitude shows no recovery */

    /* Of a driven mode: the spectrum and the autocorrelation show these as damping. */
    bool wanders, saturates;

    struct uncertain frequency;   /* Hz */
    struct uncertain amplitude;   /* RMS of the envelope, Pa */
    struct uncertain growth_rate; /* 1/s */
    double growth_low, growth_high;
    double implied_damping; /* the mean, as in struct regime_test */
    double forcing;         /* G, Pa^2/s */
    struct uncertain methods[METHODS];
    struct model_parameters parameters;

    struct saturation_fit saturation; /* on a limit cycle that is measured, or of the onsets */
    struct spectrum_trace spectrum;   /* on a limit cycle of the amplitude, else of the pressure */
    struct correlation_trace correlation;
    float amplitudes[BATCHES]; /* over the recording, Pa */
    double bandwidth;          /* on each side of the frequency, that holds the mode, Hz */

    struct mode_nature nature;
    struct mode_transients transients;
    float complex shape[MAX_MICROPHONES]; /* a unit vector if it has one component, and else zero */
};

struct identification {
    double duration; /* that was used, s */
    enum rig_verdict verdict;
    enum reason reason;
    unsigned count, other_count, caution_count;
    struct identified_mode modes[MAX_MODES]; /* by frequency */
    struct other_tone others[MAX_OTHER_TONES];
    char cautions[MAX_CAUTIONS][CAUTION_SIZE]; /* sentences */
};

/* The lower-case words that users see. */
extern const char *const regime_names[], *const method_names[METHODS], *const law_names[LAWS];

/* A mode of which nothing is known. */
void identified_mode_clear(struct identified_mode *mode);

/* Makes it unsteady, and takes away every number that assumes a steady state. */
void identified_mode_forget_steady(struct identified_mode *mode);

/* Takes away all that the steady fits found, but for its frequency and its amplitude. */
void identified_mode_forget_fits(struct identified_mode *mode);

/* Adds a sentence to the cautions, if there is room. */
void identification_caution(struct identification *result, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* Whether it seems to saturate, and is too faint for the drift, which alone could correct that. */
static inline bool mode_hides_saturation(const struct identified_mode *mode)
{
    return mode->saturated && isnan(mode->methods[METHOD_DRIFT].value);
}
