/* What the twin reports. Plain data, fit to be copied through a ring. NaN means "not known". */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    MAX_MICROPHONES = 32
};

/* The pressure at each microphone at one instant, in Pa. Always finite. */
struct pressure {
    uint64_t frame;                     /* the newest raw sample used; the first is 0 */
    double frequency;                   /* Hz */
    double p[MAX_MICROPHONES];          /* model + bias */
    double quadrature[MAX_MICROPHONES]; /* (dp/dt) / omega */
    double model[MAX_MICROPHONES];
    double bias[MAX_MICROPHONES];
    double shift[MAX_MICROPHONES]; /* raw = p + shift + noise */
};

/*
 * The leading mode. The members are the columns of the same names. Those that order 0 lacks are
 * zero.
 */
struct estimate {
    uint64_t frame;
    double nu, nu_sd;                       /* 1/s */
    double c2beta, c2beta_sd;               /* 1/s */
    double frequency, frequency_sd;         /* Hz */
    double kappa, kappa_sd;                 /* 1/(Pa^2 s) */
    double epsilon, epsilon_sd;             /* 1 */
    double theta_beta, theta_beta_sd;       /* rad */
    double theta_epsilon, theta_epsilon_sd; /* rad */
    double growth_rate, growth_rate_sd;     /* 1/s, of the least stable mode */
    double stability;                  /* -1 stable, 0 near the limit or not known, 1 unstable */
    double amplitude;                  /* Pa */
    double orientation, nature, phase; /* rad */

    double rig_stability; /* like `stability`, but of the whole rig */
    double order;         /* NaN where none fits, and the shape is learnt */
    double extrapolated;  /* 1 on a limit cycle: growth_rate then rests on the cubic law */
};

/* The members of struct estimate from `nu` on, in order. */
struct estimate_field {
    const char *name, *unit;
    size_t offset;
};
enum {
    ESTIMATE_FIELDS = 24
};
extern const struct estimate_field estimate_fields[ESTIMATE_FIELDS];

static inline double estimate_value(const struct estimate *estimate, int field)
{
    return *(const double *)((const char *)estimate + estimate_fields[field].offset);
}

enum twin_state {
    TWIN_SEARCHING, /* no resonance has been heard yet, so there are no analyses */
    TWIN_LOCKING,   /* assimilating, but too briefly to judge stability */
    TWIN_TRACKING,
    TWIN_QUIET,    /* assimilating, but no resonance stands above the noise there */
    TWIN_FREE,     /* assimilation is switched off */
    TWIN_GAP,      /* samples are missing */
    TWIN_BLIND,    /* too few healthy microphones to see the mode */
    TWIN_MISFIT,   /* the tone has not the shape that the order and the angles give */
    TWIN_SURVEYED, /* of a mode that needs no tracker: its numbers are those of its peak */
};

enum sensor_health {
    SENSOR_OK,
    SENSOR_DEAD,
    SENSOR_STUCK,
    SENSOR_CLIPPING,
    SENSOR_NOISY,
    SENSOR_INVALID,   /* gives NaN or infinity */
    SENSOR_REVERSED,  /* seems to be wired backwards */
    SENSOR_MISPLACED, /* does not fit its angle */
};

enum network_state {
    NETWORK_OFF,
    NETWORK_TRAINING, /* none has helped yet: the twin is a plain EnKF */
    NETWORK_ACTIVE,
};

struct sensor_status {
    enum sensor_health health;
    bool used;
    double level;       /* RMS about the shift, Pa */
    double silence;     /* while it is dead: the RMS that it must pass again, Pa; else 0 */
    double noise;       /* standard deviation of one observation, Pa */
    double gain, phase; /* against the model's mode shape: 1, rad */
};

struct twin_status {
    enum twin_state state;
    bool assimilating;
    enum network_state network;
    uint64_t frames; /* consumed so far, gaps included */
    uint64_t analyses, restarts, trainings, adoptions;
    unsigned microphones;
    unsigned decimation;        /* frames per analysis; 0 while searching */
    double band_low, band_high; /* what the filter passes to the estimate, Hz */
    double forcing;             /* G, Pa^2/s */
    double innovation;          /* normalised innovation power: near 1 when the filter fits */
    struct sensor_status sensors[MAX_MICROPHONES];
};

enum twin_event_kind {
    EVENT_STABILITY,   /* value: the rig's new stability; detail: the critical growth rate */
    EVENT_STATE,       /* value: the new enum twin_state */
    EVENT_FREQUENCY,   /* value: the frequency chosen, Hz, or NaN; tones: all that were heard */
    EVENT_SENSOR,      /* value: the new enum sensor_health; detail: if misplaced, a likely angle */
    EVENT_RESTART,     /* the ensemble was lost and drawn afresh; value: restarts so far */
    EVENT_NETWORK,     /* value: 1 if adopted, else 0; detail: its error against the one before */
    EVENT_MODE,        /* value: an enum mode_change; detail: the order, or a share of the power */
    EVENT_UNEXPLAINED, /* a sound is loud or rising with no tracker; value: its frequency, Hz */
};
enum {
    TWIN_EVENT_KINDS = EVENT_UNEXPLAINED + 1
};

enum mode_change {
    MODE_FOUND,
    MODE_GONE,
    MODE_MACHINERY,   /* it is a weak steady tone, and loses its tracker */
    MODE_STEADY_TONE, /* it is a loud steady tone: machinery or a limit cycle */
    MODE_UNSTABLE,    /* while another mode already is */
    MODE_RESTARTED,   /* its tracker had strayed, or its sound has died away */
};

enum {
    EVENT_TONES = 5
};

struct twin_event {
    enum twin_event_kind kind;
    uint64_t frame;
    unsigned microphone; /* counted from 0; EVENT_SENSOR only */
    unsigned mode;       /* the number of the mode that it concerns, or 0 */
    unsigned alias;      /* MODE_FOUND: a higher order that fits as well, or 0 */
    double frequency;    /* of that mode, Hz */
    double value, detail;
    unsigned tone_count;
    struct {
        float frequency, level; /* Hz, Pa RMS */
        const char *kind;       /* static text: "resonance", "mains hum" or "harmonic" */
    } tones[EVENT_TONES];
};

/* The lower-case words that users see. Real-time safe. */
const char *twin_state_name(enum twin_state state);
const char *sensor_health_name(enum sensor_health health);
const char *network_state_name(enum network_state state);
const char *mode_change_name(enum mode_change change);
const char *twin_event_name(enum twin_event_kind kind);

/* One sentence for the user. Microphones are numbered from 1. Not real-time safe. */
void twin_event_describe(const struct twin_event *event, char *text, size_t size);
