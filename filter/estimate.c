#include "filter/modes.h"

#define FIELD(name, unit) {#name, unit, offsetof(struct estimate, name)}

const struct estimate_field estimate_fields[ESTIMATE_FIELDS] = {
    FIELD(nu, "1/s"),
    FIELD(nu_sd, "1/s"),
    FIELD(c2beta, "1/s"),
    FIELD(c2beta_sd, "1/s"),
    FIELD(frequency, "Hz"),
    FIELD(frequency_sd, "Hz"),
    FIELD(kappa, "1/(Pa^2 s)"),
    FIELD(kappa_sd, "1/(Pa^2 s)"),
    FIELD(epsilon, ""),
    FIELD(epsilon_sd, ""),
    FIELD(theta_beta, "rad"),
    FIELD(theta_beta_sd, "rad"),
    FIELD(theta_epsilon, "rad"),
    FIELD(theta_epsilon_sd, "rad"),
    FIELD(growth_rate, "1/s"),
    FIELD(growth_rate_sd, "1/s"),
    FIELD(stability, ""),
    FIELD(amplitude, "Pa"),
    FIELD(orientation, "rad"),
    FIELD(nature, "rad"),
    FIELD(phase, "rad"),
    FIELD(rig_stability, ""),
    FIELD(order, ""),
    FIELD(extrapolated, ""),
};

const char *twin_state_name(enum twin_state state)
{
    static const char *const names[] = {"searching", "locking", "tracking", "quiet",   "free",
                                        "gap",       "blind",   "misfit",   "surveyed"};
    return names[state];
}

const char *sensor_health_name(enum sensor_health health)
{
    static const char *const names[] = {"ok",    "dead",    "stuck",    "clipping",
                                        "noisy", "invalid", "reversed", "misplaced"};
    return names[health];
}

const char *network_state_name(enum network_state state)
{
    static const char *const names[] = {"off", "learning", "active"};
    return names[state];
}

const char *mode_change_name(enum mode_change change)
{
    static const char *const names[] = {"found",       "gone",     "machinery",
                                        "steady_tone", "unstable", "restarted"};
    return names[change];
}

const char *rig_verdict_name(enum rig_verdict verdict)
{
    static const char *const names[] = {"not_known", "unexplained", "near_limit", "stable",
                                        "unstable"};
    return names[verdict];
}

const char *reason_name(enum reason reason)
{
    static const char *const names[REASONS] = {
        "no_mode",     "faint",  "damped",      "not_tracked", "uncertain", "disagreement",
        "still_loud",  "bursts", "steady_tone", "near_limit",  "trend",     "coupled",
        "unexplained", "onset",  "growing",     "sustained",   "overload"};
    return names[reason];
}

const char *twin_event_name(enum twin_event_kind kind)
{
    static const char *const names[] = {"stability", "state",   "frequency", "sensor",
                                        "restart",   "network", "mode",      "unexplained"};
    return names[kind];
}
