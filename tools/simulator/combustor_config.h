/*
 * What describes a combustor of several modes, and the sound that is no mode: docs/simulation.md.
 */
#pragma once

#include "rt/base/error.h"

enum {
    MAX_SIMULATED_MODES = 12,
    MAX_SIMULATED_ORDER = 16,
    MAX_MACHINES = 12
};

#define DEFAULT_FLAME_PRESSURE 900.0 /* Pa */

enum flame_law {
    FLAME_CUBIC,
    FLAME_ARCTAN,
    FLAME_SUBCRITICAL,
    FLAME_LAWS
};

struct simulated_mode {
    double frequency; /* Hz */
    unsigned order;
    double growth_rate, growth_rate_end; /* 1/s, before and after the rig's change */
    double amplitude;                    /* Pa RMS, as the forcing would give it while stable */
};

/* A disturbance of 0 is absent. */
struct combustor_config {
    unsigned mode_count;
    struct simulated_mode modes[MAX_SIMULATED_MODES];
    enum flame_law law;
    double flame_pressure; /* P, Pa */
    double delay;          /* in periods of the first mode */
    double wander;         /* Hz RMS */
    double gusts;          /* the RMS of the logarithm of the forcing's envelope */
    double load_steps;     /* s between them */
    double narrow_forcing; /* the width of the forcing's band, Hz */
    double shape_change;   /* relative, at an amplitude of P */
};

struct machine {
    double frequency, amplitude, start; /* Hz, Pa, s */
};

struct background_config {
    double roar; /* Pa RMS */
    unsigned machine_count;
    struct machine machines[MAX_MACHINES];
};

/* Adds "HZ/ORDER/GROWTH[:GROWTH_END][/AMPLITUDE]". */
bool combustor_add_mode(struct combustor_config *config, const char *text, struct error *error);

/* Takes "cubic", "arctan" or "subcritical". */
bool combustor_set_law(struct combustor_config *config, const char *text, struct error *error);

/* Adds "HZ/PA[/START]". */
bool background_add_machine(struct background_config *config, const char *text,
                            struct error *error);
