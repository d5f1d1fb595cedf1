/* Alarms on the growth rate and the amplitude. Everything here is real-time safe. */
#pragma once

#include "filter/estimate.h"

enum alarm_kind {
    ALARM_GROWTH,
    ALARM_AMPLITUDE,
    ALARMS,
};
extern const char *const alarm_names[ALARMS];

struct alarm_settings {
    bool on_growth;
    double growth_rate, growth_hysteresis; /* 1/s */
    double amplitude;                      /* Pa; 0 for no alarm */
    double amplitude_hysteresis;           /* per cent of the limit */
    double delay;                          /* s */
};

/* Start from {0}. */
struct alarm {
    bool raised;
    bool crossed; /* the evidence is for the other state, and has been since `since` */
    double since;
};

struct alarm_evidence {
    double time; /* s */
    enum twin_state state;
    double confidence; /* standard deviations */
    const struct estimate *estimate;
};

/* Whether it was raised or cleared just now. While the twin cannot tell, an alarm stays as it is.
 */
bool alarm_update(struct alarm *alarm, enum alarm_kind kind, const struct alarm_settings *settings,
                  const struct alarm_evidence *evidence);
