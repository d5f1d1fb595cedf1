/*
 * The judge, which the twin and identify share. It weighs two independent estimates of each mode,
 * the survey's and a tracker's, with the test of the regime, and names its reason. Both must agree
 * before a mode is called stable. Real-time safe.
 */
#pragma once

#include "filter/judge/regime.h"
#include "filter/modes.h"
#include "filter/survey/peak.h"

struct mode_evidence {
    enum twin_state state; /* TWIN_SURVEYED if it has no tracker */
    bool named;            /* the user has said that it is a mode */
    double share;          /* of the rig's power */

    const struct peak *peak;            /* NULL until the survey has seen it */
    const struct survey_result *survey; /* that holds the peak */

    /* The rest is read only while it is tracked. Rates are in 1/s. */
    double growth_rate, growth_rate_sd;
    double surveyed_rate;               /* the tracker's mean over the time that the survey spans */
    double course_rate, course_rate_sd; /* and what its course makes of the present */
    double near;      /* the probability that it is at the limit, or about to be */
    double rising;    /* and that it is on a ramp towards it ... */
    double time_left; /* ... which would take so many s */
    const struct regime_test *regime;
};

/* What the judge remembers of a mode. Start from {0}. Others read it. */
struct mode_judgement {
    enum reason reason, pending;
    double waited; /* s for which `pending` has been the outcome */
    bool resonant; /* it has grown, or noise has driven it, so it is no machine's tone */
    bool heading;  /* for instability, until its trend has ended */
    bool bursting;
    double bursts;         /* a count that fades */
    double unstable_power; /* A^2 when it last seemed to grow, Pa^2; 0 once it has died down */
};

/* Whether the width of its peak contradicts the tracker, whose rate is then not to be believed. */
bool judge_contradicts(const struct mode_evidence *evidence, double confidence);

/* Whether the mode is on a ramp towards instability, however far off that is. */
bool judge_sees_trend(const struct mode_evidence *evidence, const struct mode_judgement *past,
                      double confidence);

/* The outcome for this evidence. `confidence` is in standard deviations. */
enum reason judge_mode(const struct mode_evidence *evidence, const struct mode_judgement *past,
                       double confidence);

/* Takes an outcome over once it has lasted. `elapsed` is the time since the last call, s. */
void mode_judgement_update(struct mode_judgement *judgement, const struct mode_evidence *evidence,
                           double confidence, double elapsed);

/* What the spectrum says besides its peaks. The rig's reason is the gravest of this and the modes'.
 */
enum reason judge_survey(const struct survey_result *survey);
