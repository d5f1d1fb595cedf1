/* What describes the modes of a simulated rig, and the sound that is no mode: docs/simulation.md.
 */
#pragma once

#include "filter/estimate.h"

enum {
    MAX_SIMULATED_MODES = 12,
    MAX_SIMULATED_ORDER = 16,
    MAX_SIMULATED_RINGS = 8,
    MAX_MACHINES = 12
};

#define DEFAULT_FLAME_PRESSURE 900.0 /* Pa */

enum flame_law {
    FLAME_CUBIC,
    FLAME_ARCTAN,
    FLAME_SUBCRITICAL,
    FLAME_LAWS
};

/* How the rings after the first hear a mode. A gain of NaN is drawn from the seed, with its phase.
 */
struct ring_gains {
    unsigned count;
    double gains[MAX_SIMULATED_RINGS - 1];
    double phases[MAX_SIMULATED_RINGS - 1]; /* rad, by which the ring leads the first */
};

struct simulated_mode {
    double frequency; /* Hz */
    unsigned order;
    double growth_rate, growth_rate_end; /* 1/s, before and after the rig's change */
    double amplitude;                    /* Pa RMS, as the forcing would give it while stable */

    double orientation; /* rad: the antinode of its first component */
    double epsilon;     /* its components lie at 1 +- epsilon / 4 times the frequency */
    double nature;      /* chi of the shape that it prefers, rad */
    double asymmetry;   /* 1/s by which the orthogonal shape decays faster; 0 prefers none */
    double intermittency, intermittency_time; /* the growth rate's random part: 1/s RMS, and s */
    struct ring_gains rings;                  /* in place of the rig's */
};

/* A disturbance of 0 is absent. */
struct combustor_config {
    unsigned mode_count;
    struct simulated_mode modes[MAX_SIMULATED_MODES];
    enum flame_law law;
    bool independent;      /* each mode has flames of its own */
    unsigned cans;         /* each with one flame; 0 for an annulus */
    double flame_pressure; /* P, Pa */
    double delay;          /* in periods of the first mode */
    double wander;         /* Hz RMS */
    double gusts;          /* the RMS of the logarithm of the forcing's envelope */
    double load_steps;     /* s between them */
    double narrow_forcing; /* the width of the forcing's band, Hz */
    double shape_change;   /* relative, at an amplitude of P */
    double ring_down;      /* s at which the modes are struck, and left unforced; or NaN */
};

/* A mode of order n has the components cos n theta and, unless that vanishes, sin n theta. */
static inline unsigned components_of(const struct combustor_config *config, unsigned mode)
{
    unsigned order = config->modes[mode].order;
    return order == 0 || 2 * order == config->cans ? 1 : 2;
}

struct tube_config {
    double beta, beta_end; /* the heater's power, before and after the change; NaN: no tube */
    double frequency;      /* of the fundamental without heat, Hz */
    double pressure;       /* Pa for a unit of p */
    double noise;          /* the root of the intensity of the heat release's noise */
    unsigned microphones;  /* that have a position */
    double positions[MAX_MICROPHONES]; /* along the tube, from 0 to 1 */
};

/* A controller that is on until `on` s, off for `off` s, on for `on` s, and so on. */
struct control_config {
    double damping; /* that it adds to every mode, 1/s; 0 for no controller */
    double on, off;
};

struct machine {
    double frequency, amplitude, start; /* Hz, Pa, s */
};

struct background_config {
    double roar; /* Pa RMS */
    unsigned machine_count;
    struct machine machines[MAX_MACHINES];
};

/* One mode at one instant. */
struct mode_truth {
    double frequency;   /* Hz, without the wander */
    double growth_rate; /* 1/s, at small amplitudes */
    unsigned order;
    double amplitude;           /* A, Pa */
    double nature, orientation; /* chi and the antinode's angle, rad; NaN with one component */
};
