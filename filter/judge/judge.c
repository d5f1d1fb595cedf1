#include "filter/judge/judge.h"

#include "dsp/arithmetic.h"
#include "filter/rules.h"
#include "filter/survey/family.h"

static const double LEAST_DAMPING = 1.5; /* 1/s: any less is no margin */
static const double LONE_DAMPING = 4; /* 1/s, by the survey alone, which lags a ramp by seconds */

/*
 * 1/s. A mode that grew so fast, which widens a peak as damping does, would be heard to rise. A
 * larger damping of real flames halves and doubles by itself, so that is no trend.
 */
static const double PLAIN_DAMPING = 20;
static const double STEADY_TIME = 4; /* s of spectrum in which slower growth shows as a rise */

/* The flames' delay and a coloured forcing part the two estimates by this share, and this rate. */
static const double MISMATCH_SHARE = 0.3, MISMATCH_RATE = 3;

/* The probabilities of a ramp at which a trend begins, and at which it ends. */
static const double HEADING = 0.6, NOT_HEADING = 0.1;
static const double HEADING_TIME = 6; /* s: a ramp that has further to go withholds nothing */
static const double OBJECTION = 0.25; /* a chance of being at the limit that no peak outweighs */
static const double KEEP = 0.5; /* of twin.confidence: "stable" stands until so much is left */

static const double BURST_MEMORY = 30; /* s in which a second burst makes a mode intermittent */
static const double OUTBREAK = 0.2; /* bursts more for an unstable one: it counts alone for 5 s */
static const double JITTER = 4; /* times what the noise implies: the flames disturb the amplitude */
static const double MACHINE_DRIFT = 0.03; /* 1/s: the width that a fan's line may have by itself */
static const double DIED_DOWN = 0.5;      /* of A^2, which shows a ring-down ... */
static const double LOAD_TIME = 1; /* ... and is eased by e in so many s, as the load may rise */
static const double COUPLED = 0.2; /* measured stable flames reach 0.13 */

/* s of spectrum. In less, coupling may be chance, and only withholds "stable". */
static const double COUPLING_TIME = 1.5;

/* s. Longer than a burst of noise holds the growth rate up, and shorter than an onset. */
static const double DWELL_TIME = 0.04;

static const double RENAMING_TIME = 0.3; /* s, for another reason with the same verdict */

static bool is_unstable(enum reason reason)
{
    return reason_verdict(reason) == RIG_UNSTABLE;
}

static bool is_coupled(const struct survey_result *survey)
{
    return survey->coupling > COUPLED && survey->duration > COUPLING_TIME;
}

bool judge_contradicts(const struct mode_evidence *evidence, double confidence)
{
    return evidence->peak &&
           -evidence->surveyed_rate >
               (1 + MISMATCH_SHARE) * peak_most_damping(evidence->peak, confidence) + MISMATCH_RATE;
}

static bool survey_shows(const struct mode_evidence *evidence, double damping, double confidence)
{
    return evidence->peak && peak_least_damping(evidence->peak, confidence) > damping;
}

/* A peak's width does not tell growth from damping, so its level must be steady too. */
static bool survey_suffices(const struct mode_evidence *evidence, double confidence)
{
    return survey_shows(evidence, LEAST_DAMPING, confidence) && !peak_is_rising(evidence->peak) &&
           (evidence->survey->duration > STEADY_TIME ||
            survey_shows(evidence, PLAIN_DAMPING, confidence));
}

/* Noise of the density N adds a variance of N / (P t) to a step of ln A, where the line holds P. */
static bool jitters(const struct mode_evidence *evidence)
{
    const double by_noise = 100; /* 1/s^2, times the segment over the contrast */
    const struct peak *peak = evidence->peak;
    const double implied = evidence->regime->implied_damping;
    return RULE(jitter) && peak && peak->skirted && evidence->survey->duration > PURE_TIME &&
           implied > JITTER * by_noise / (evidence->survey->resolution * peak->contrast) &&
           lesser(JITTER * implied, peak->damping) > MACHINE_DRIFT;
}

static bool is_unforced(const struct mode_evidence *evidence)
{
    return evidence->peak && evidence->peak->unforced;
}

/* A tone that has not grown must be most of the sound, alone or with the tones that it couples to.
 */
static bool is_no_machine(const struct mode_evidence *evidence, const struct mode_judgement *past)
{
    const bool lenient = is_unstable(past->reason) || is_coupled(evidence->survey);
    return evidence->named || past->resonant ||
           (!is_unforced(evidence) && evidence->share > (lenient ? WEAK_SHARE : LOUD_SHARE));
}

/* REASON_QUIET if nothing shows an instability. */
static enum reason judge_growth(const struct mode_evidence *evidence,
                                const struct mode_judgement *past, double confidence)
{
    const struct regime_test *test = evidence->regime;
    const double score = evidence->growth_rate / evidence->growth_rate_sd;
    const bool unstable = is_unstable(past->reason);
    if (test->regime == REGIME_RING_DOWN)
        return REASON_QUIET;
    /* Near the limit, a mode that noise has been driving may keep its level for a while by chance.
     */
    const bool doubted =
        test->was_driven && past->resonant && !test->risen && !unstable
            ? score < confidence / 2
            : score < -confidence / 2 && survey_shows(evidence, LEAST_DAMPING, confidence);
    if (test->regime == REGIME_SUSTAINED && !doubted)
        return is_no_machine(evidence, past) ||
                       (evidence->share > AUDIBLE_SHARE &&
                        (jitters(evidence) || (unstable && !is_unforced(evidence))))
                   ? REASON_SUSTAINED
                   : REASON_STEADY_TONE;
    const bool driven = test->regime == REGIME_DRIVEN && !test->risen;
    if (unstable)
        return score > (driven ? confidence / 2 : -confidence) ? past->reason : REASON_QUIET;
    const bool growing = score > confidence && !driven;
    return growing && (is_no_machine(evidence, past) || test->risen) ? REASON_GROWING
                                                                     : REASON_QUIET;
}

static enum reason judge_damping(const struct mode_evidence *evidence,
                                 const struct mode_judgement *past, double confidence)
{
    if (RULE(heading) && past->heading)
        return REASON_TREND;
    if (past->unstable_power > 0)
        return REASON_STILL_LOUD;
    if (RULE(bursts) && past->bursts > 1)
        return REASON_BURSTS;
    const bool contradicted = judge_contradicts(evidence, confidence);
    confidence *= past->reason == REASON_DAMPED ? KEEP : 1;
    if (contradicted)
        return survey_suffices(evidence, confidence) &&
                       survey_shows(evidence, LONE_DAMPING, confidence)
                   ? REASON_DAMPED
                   : REASON_DISAGREEMENT;
    /* The more plainly damped the peak, the less is asked of the tracker: at last, no objection. */
    const double plain =
        evidence->peak ? lesser(peak_least_damping(evidence->peak, confidence) / PLAIN_DAMPING, 1)
                       : 0;
    const double objection = OBJECTION * (past->reason == REASON_NEAR_LIMIT ? KEEP : 1);
    const bool tracked = evidence->near < lesser(upper_tail(confidence * (1 - plain)), objection);
    if (tracked)
        return survey_shows(evidence, LEAST_DAMPING, confidence) ? REASON_DAMPED
                                                                 : REASON_DISAGREEMENT;
    return evidence->growth_rate_sd < KNOWN_SPREAD ? REASON_NEAR_LIMIT : REASON_UNCERTAIN;
}

static enum reason judge_audible(const struct mode_evidence *evidence,
                                 const struct mode_judgement *past, double confidence)
{
    switch (evidence->state) {
    case TWIN_QUIET:
        return REASON_QUIET;
    case TWIN_TRACKING:
        enum reason growth = judge_growth(evidence, past, confidence);
        return growth != REASON_QUIET ? growth : judge_damping(evidence, past, confidence);
    case TWIN_SURVEYED:
        return survey_suffices(evidence, confidence * (past->reason == REASON_DAMPED ? KEEP : 1))
                   ? REASON_DAMPED
                   : REASON_UNCERTAIN;
    default:
        return REASON_NOT_TRACKED;
    }
}

static bool is_faint(const struct mode_evidence *evidence)
{
    return RULE(faint) && !evidence->named && evidence->peak &&
           peak_is_inaudible(evidence->peak, evidence->share);
}

/*
 * What it takes for a faint mode to withhold "stable", or to raise the alarm on a trend. Unless its
 * peak stands clear, its course is that of the noise about it.
 */
static bool is_surely_near(const struct mode_evidence *evidence, double confidence)
{
    return evidence->peak && evidence->peak->contrast > CLEAR_CONTRAST &&
           evidence->near > 1 - upper_tail(confidence);
}

enum reason judge_mode(const struct mode_evidence *evidence, const struct mode_judgement *past,
                       double confidence)
{
    enum reason reason = judge_audible(evidence, past, confidence);
    bool evident =
        reason == REASON_DAMPED || reason == REASON_QUIET || is_unstable(reason) ||
        (past->resonant && reason != REASON_UNCERTAIN && is_surely_near(evidence, confidence));
    return is_faint(evidence) && !evident ? REASON_FAINT : reason;
}

/* The survey lags a ramp, so it must show plainly more damping, and the tracker hardly any more. */
static bool is_trend_shared(const struct mode_evidence *evidence, double confidence)
{
    return evidence->growth_rate + evidence->growth_rate_sd > evidence->course_rate &&
           (!evidence->peak || evidence->course_rate - confidence * evidence->course_rate_sd >
                                   -evidence->peak->damping);
}

bool judge_sees_trend(const struct mode_evidence *evidence, const struct mode_judgement *past,
                      double confidence)
{
    if (past->heading)
        return evidence->rising > NOT_HEADING;
    return evidence->rising > HEADING && evidence->course_rate > -PLAIN_DAMPING &&
           evidence->regime->regime != REGIME_SUSTAINED && is_trend_shared(evidence, confidence) &&
           (!is_faint(evidence) || is_surely_near(evidence, confidence));
}

static void remember(struct mode_judgement *judgement, const struct mode_evidence *evidence,
                     double confidence, double elapsed)
{
    const struct regime_test *test = evidence->regime;
    judgement->resonant |=
        test->risen || (judgement->reason == REASON_DAMPED && test->regime == REGIME_DRIVEN);
    judgement->heading = !is_unstable(judgement->reason) &&
                         judge_sees_trend(evidence, judgement, confidence) &&
                         (judgement->heading || evidence->time_left < HEADING_TIME);
    const bool growing =
        is_unstable(judgement->reason) || evidence->growth_rate > evidence->growth_rate_sd;
    judgement->bursts *= 1 - elapsed / BURST_MEMORY;
    const bool burst = is_unstable(judgement->reason) || (growing && test->risen);
    if (burst && !judgement->bursting)
        judgement->bursts = lesser(judgement->bursts + 1, 2);
    judgement->bursting = burst || (judgement->bursting && judgement->unstable_power > 0);
    if (growing)
        judgement->unstable_power = test->power;
    else if (test->power < DIED_DOWN * judgement->unstable_power)
        judgement->unstable_power = 0;
    else
        judgement->unstable_power *= 1 + elapsed / LOAD_TIME;
}

void mode_judgement_update(struct mode_judgement *judgement, const struct mode_evidence *evidence,
                           double confidence, double elapsed)
{
    const bool tracking = evidence->state == TWIN_TRACKING;
    if (tracking)
        remember(judgement, evidence, confidence, elapsed);
    enum reason reason = judge_mode(evidence, judgement, confidence);
    const int stability = reason_stability(reason);
    const bool changes = stability != reason_stability(judgement->reason) ||
                         reason_is_calm(reason) != reason_is_calm(judgement->reason);
    judgement->waited = reason == judgement->pending ||
                                (changes && stability == reason_stability(judgement->pending))
                            ? judgement->waited + elapsed
                            : 0;
    judgement->pending = reason;
    if (tracking && judgement->waited < (changes ? DWELL_TIME : RENAMING_TIME))
        return;
    if (changes && stability > 0)
        judgement->bursts = lesser(judgement->bursts + OUTBREAK, 2);
    judgement->reason = reason;
}

enum reason judge_survey(const struct survey_result *survey)
{
    if (survey->unexplained_power > AUDIBLE_SHARE * survey->rig_power)
        return REASON_UNEXPLAINED;
    return RULE(coupling) && survey->coupling > COUPLED ? REASON_COUPLED : REASON_QUIET;
}
