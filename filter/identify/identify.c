#include "filter/identify/identify.h"

#include "filter/identify/mode_fit.h"
#include "filter/identify/record_survey.h"
#include "filter/identify/result.h"
#include "filter/identify/smoother.h"
#include "filter/identify/transients.h"
#include "filter/judge/judge.h"
#include "filter/survey/family.h"
#include "rt/base/text.h"

#include <assert.h>
#include <stdlib.h>
#include <sys/param.h>

/* One for each microphone, some for each mode, one for each tone, and those on the whole. */
static_assert(MAX_CAUTIONS >= MAX_MICROPHONES + 3 * MAX_MODES + MAX_SURVEYED + 8);

struct identify_work {
    const struct whole_record *record;
    const struct twin_config *config;
    struct identification *result;
    struct record_survey survey;

    /* For each of the survey's peaks. */
    bool examined[MAX_SURVEYED], pure[MAX_SURVEYED], listed[MAX_SURVEYED];
    struct identified_mode modes[MAX_SURVEYED];
};

static void take_survey(const struct twin_config *config, const struct peak *peak,
                        struct identified_mode *mode)
{
    identified_mode_forget_fits(mode);
    mode->growth_rate = mode->methods[METHOD_SPECTRUM] =
        (struct uncertain){-peak->damping, peak->damping_sd};

    mode->growth_low = -peak_most_damping(peak, RANGE_SDS);
    mode->growth_high = -peak_least_damping(peak, RANGE_SDS);
    mode->frequency = (struct uncertain){peak->frequency, peak->damping_sd / (2 * M_PI)};
    mode->amplitude.value = sqrt(peak->power / mode_shape_power(config, &peak->shape));
    mode->forcing = 2 * peak->damping * square(mode->amplitude.value) / peak->shape.components;
    if (peak->shape.components == 1)
        mode->parameters.nu = mode->growth_rate;
}

/*
 * Puts what the fits have found before the judge, which sets the mode's reason, stability and
 * regime. Where they found no growth rate, or one that the width of the peak contradicts or a
 * neighbour spoils, the mode gets the survey's.
 */
static void judge_fits(const struct twin_config *config, const struct survey_result *survey,
                       const struct surveyed_peak *peak, struct identified_mode *mode)
{
    const bool steady = mode->regime != REGIME_UNSTEADY, found = !isnan(peak->peak.damping),
               masked = mode->stability > 0 && peak->masked, cycle = mode->stability > 0 && !masked;
    const bool blind = !steady || mode_hides_saturation(mode) || masked;
    const struct uncertain rate = mode->growth_rate;
    const struct regime_test regime = {.regime = cycle ? REGIME_SUSTAINED : REGIME_DRIVEN,
                                       .implied_damping = mode->implied_damping};
    struct peak held = peak->peak;
    held.recent = 1; /* the fits have tested that it is steady */
    struct mode_evidence evidence = {.state = TWIN_TRACKING,
                                     .named = peak->named,
                                     .share = held.share,
                                     .peak = found && steady ? &held : NULL,
                                     .survey = survey,
                                     .growth_rate = rate.value,
                                     .growth_rate_sd = steady ? rate.sd : INFINITY,
                                     .surveyed_rate = rate.value,
                                     .near = blind ? 1 : upper_tail(-rate.value / rate.sd),
                                     .regime = &regime};
    if (found && steady && !cycle &&
        (isnan(rate.value) || peak->crowded || mode->stability > 0 ||
         judge_contradicts(&evidence, config->confidence))) {
        take_survey(config, &held, mode);
        evidence.growth_rate = evidence.surveyed_rate = -held.damping;
        evidence.growth_rate_sd = held.damping_sd;
        evidence.near = blind;
    }
    /* A machine's tone neither recovers from disturbances nor has an onset. */
    const struct mode_judgement past = {.resonant = steady ? !mode->unmeasured
                                                           : mode->transients.onsets.count > 0};
    mode->reason = judge_mode(&evidence, &past, config->confidence);
    mode->stability = steady || cycle ? reason_stability(mode->reason) : mode->stability;
    if (steady)
        mode->regime = mode->stability > 0   ? REGIME_LIMIT_CYCLE
                       : mode->stability < 0 ? REGIME_STABLE
                                             : REGIME_MARGINAL;
    /* The usual size of a limit cycle's growth rate says nothing of a tone that may be none. */
    if (mode->unmeasured && mode->extrapolated && mode->stability <= 0)
        identified_mode_forget_fits(mode);
    mode->extrapolated &= mode->stability > 0;
}

static bool examine(struct identify_work *work, unsigned index)
{
    const struct surveyed_peak *peak = &work->survey.peaks[index];
    struct identified_mode *mode = &work->modes[index];
    enum peak_finding finding = mode_fit_peak(work->record, peak, work->config->confidence, mode);
    if (finding == PEAK_PURE)
        mode->stability = mode->unmeasured = true;
    judge_fits(work->config, &work->survey.result, peak, mode);
    work->examined[index] = true;
    work->pure[index] = finding == PEAK_PURE;
    return finding != PEAK_NO_MEMORY;
}

/* Each limit cycle that is found takes its family with it, and is fitted again without them. */
static bool examine_all(struct identify_work *work)
{
    struct record_survey *survey = &work->survey;
    uint64_t sustained = 0;
    static_assert(MAX_PEAKS <= 64, "each peak has a bit");
    for (unsigned index = 0; index < survey->count; index++) {
        const struct surveyed_peak *each = &survey->peaks[index];
        if (work->examined[index] || each->peak.kind != PEAK_RESONANCE ||
            !(each->named || peak_is_worth_listing(&each->peak)))
            continue;
        if (!examine(work, index))
            return false;
        if (!family_is_sustained(&each->peak, work->modes[index].reason) ||
            index >= survey->result.count)
            continue;
        const struct line_band band = each->band;
        sustained |= 1ULL << index;
        record_survey_assign(work->record, work->config, sustained, survey);
        if ((band.low != each->band.low || band.high != each->band.high ||
             work->modes[index].stability <= 0) &&
            !examine(work, index))
            return false;
    }
    return true;
}

/* Named modes come first, then unstable ones, and then audible ones that are near instability. */
static double priority_of(const struct identify_work *work, unsigned index)
{
    const struct surveyed_peak *each = &work->survey.peaks[index];
    const struct identified_mode *mode = &work->modes[index];
    const double named = 4, unstable = 2;
    double nearness = work->config->modes.only_one ? each->peak.share
                                                   : fmin(each->peak.share / AUDIBLE_SHARE, 1) /
                                                         (1 + fmax(-mode->growth_rate.value, 0));
    return named * each->named + unstable * (mode->stability > 0) + nearness;
}

/* A pure line that the judge cannot tell from machinery is named, but is not listed as a mode. */
static bool is_mode(const struct identify_work *work, unsigned index)
{
    const struct surveyed_peak *each = &work->survey.peaks[index];
    return work->examined[index] && each->peak.kind == PEAK_RESONANCE &&
           (each->named || !work->pure[index] || work->modes[index].stability > 0);
}

/* Moves the modes that are reported to the result, by frequency, and their peaks to `chosen`. */
static void choose_modes(struct identify_work *work, const struct surveyed_peak **chosen)
{
    struct identification *result = work->result;
    unsigned room = work->config->modes.only_one ? 1 : MAX_MODES;
    for (unsigned index = 0; index < work->survey.count; index++) {
        const struct identified_mode *mode = &work->modes[index];
        unsigned ahead = 0, place = result->count;
        for (unsigned other = 0; other < work->survey.count; other++) {
            double lead = priority_of(work, other) - priority_of(work, index);
            ahead += is_mode(work, other) && (lead > 0 || (lead == 0 && other < index));
        }
        if (!is_mode(work, index) || ahead >= room)
            continue;
        for (; place > 0 && result->modes[place - 1].frequency.value > mode->frequency.value;
             place--) {
            result->modes[place] = result->modes[place - 1];
            chosen[place] = chosen[place - 1];
        }
        assert(result->count < room);
        result->modes[place] = *mode;
        chosen[place] = &work->survey.peaks[index];
        work->listed[index] = true;
        result->count++;
    }
}

static void list_other_tones(struct identify_work *work)
{
    struct identification *result = work->result;
    for (unsigned index = 0; index < work->survey.count && result->other_count < MAX_OTHER_TONES;
         index++) {
        const struct peak *peak = &work->survey.peaks[index].peak;
        if (work->listed[index] || peak->significance < CERTAIN)
            continue;
        const char *kind = peak->kind != PEAK_RESONANCE ? peak_kind_name(peak->kind)
                           : work->pure[index]          ? peak_kind_name(PEAK_MACHINERY)
                           : reason_is_calm(work->modes[index].reason) ? "damped"
                                                                       : "unexplained";
        result->others[result->other_count++] =
            (struct other_tone){kind, peak->frequency, sqrt(2 * peak->power)};
    }
}

static void caution_on_mode(struct identification *result, const struct identified_mode *mode)
{
    const double frequency = mode->frequency.value;
    char methods[CAUTION_SIZE] = "";
    for (int method = 0; method < METHODS; method++)
        if (!isnan(mode->methods[method].value))
            text_append(methods, sizeof methods, "%s%.3g 1/s by the %s", *methods ? ", " : "",
                        mode->methods[method].value, method_names[method]);
    if (mode->regime == REGIME_UNSTEADY)
        transients_caution(result, mode);
    else if (isnan(mode->amplitude.value))
        identification_caution(result, "No resonance stands above the noise near %.1f Hz.",
                               frequency);
    else if (isnan(mode->growth_rate.value))
        identification_caution(result, "The tone at %.1f Hz is too steady to show a growth rate.",
                               frequency);
    else if (mode->unmeasured)
        identification_caution(result,
                               "The amplitude of the limit cycle at %.1f Hz shows no recovery from "
                               "disturbances, so its growth rate is not known. Record its onset.",
                               frequency);
    else if (!mode->agree && mode->wanders)
        identification_caution(result,
                               "The methods disagree at %.1f Hz: %s. The frequency wanders, which "
                               "the spectrum and the autocorrelation take for damping. The growth "
                               "rate allows for that.",
                               frequency, methods);
    else if (!mode->agree)
        identification_caution(
            result, "The methods disagree at %.1f Hz: %s. The error bar is widened to match.",
            frequency, methods);
    if (mode->reason == REASON_NEAR_LIMIT && mode_hides_saturation(mode))
        identification_caution(
            result,
            "The amplitude at %.1f Hz is steadier than noise would leave it, which suggests a mode "
            "near the limit. Its growth rate may read too damped.",
            frequency);
    if (mode->saturates)
        identification_caution(
            result,
            "The flames begin to saturate at %.1f Hz, which the spectrum and the "
            "autocorrelation take for damping. The growth rate allows for that "
            "by the cubic law.",
            frequency);
    if (mode->extrapolated && mode->saturation.reach > 0 && !mode->saturation.allowed[LAW_CUBIC])
        identification_caution(result,
                               "The cubic law does not fit the limit cycle at %.1f Hz: quote the "
                               "range of growth rates, and not the single value.",
                               frequency);
}

static void caution_on_record(struct identify_work *work)
{
    const struct whole_record *record = work->record;
    for (unsigned microphone = 0; microphone < record->microphones; microphone++) {
        enum sensor_health health = record->health[microphone];
        if (health != SENSOR_OK)
            identification_caution(work->result, "Microphone %u is %s, %s.", microphone + 1,
                                   sensor_health_name(health),
                                   health == SENSOR_CLIPPING
                                       ? "which falsifies amplitudes and growth rates"
                                       : "and is left out");
    }
    char joins[CAUTION_SIZE] = "";
    if (record->stretch_count > 1)
        text_append(joins, sizeof joins,
                    " Each of the %zu joins may lower a growth rate by %.2g 1/s.",
                    record->stretch_count - 1, 1 / work->result->duration);
    if (record->usable < record->frames)
        identification_caution(work->result, "Samples are missing, and %.3g s were left out.%s",
                               (double)(record->frames - record->usable) / record->rate, joins);
}

static void give_verdict(struct identify_work *work)
{
    struct identification *result = work->result;
    const struct survey_result *survey = &work->survey.result;
    char unlisted[CAUTION_SIZE / 2] = "";
    result->reason = judge_survey(survey);
    if (result->reason == REASON_UNEXPLAINED)
        identification_caution(result, "No resonance fits the peak at %.1f Hz. Record for longer.",
                               survey->unexplained_frequency);
    for (unsigned microphone = 0; microphone < work->record->microphones; microphone++)
        if (work->record->health[microphone] == SENSOR_CLIPPING)
            result->reason = REASON_UNEXPLAINED;
    for (unsigned index = 0; index < work->survey.count; index++) {
        const struct peak *peak = &work->survey.peaks[index].peak;
        const enum reason reason =
            peak->kind == PEAK_RESONANCE ? work->modes[index].reason : REASON_QUIET;
        result->reason =
            MAX(result->reason,
                work->listed[index] || reason_is_calm(reason) ? reason : REASON_UNEXPLAINED);
        if (reason == REASON_STEADY_TONE || (work->pure[index] && reason == REASON_SUSTAINED))
            identification_caution(result,
                                   "The steady tone at %.1f Hz may be machinery, or a very clean "
                                   "limit cycle. If you know its source, put it in rig.ignore.",
                                   peak->frequency);
        else if (!work->listed[index] && !reason_is_calm(reason))
            text_append(unlisted, sizeof unlisted, "%s%.1f Hz", *unlisted ? ", " : "",
                        peak->frequency);
    }
    if (*unlisted)
        identification_caution(result,
                               "Some peaks are neither listed nor known to be stable. To see one, "
                               "name it in rig.modes: %s.",
                               unlisted);
    if (result->reason == REASON_COUPLED)
        identification_caution(
            result, "The loudest peak and its multiples are coupled in phase, as in a chaotic or "
                    "bursting oscillation. The growth rates assume that noise drives the modes.");
    result->verdict = reason_verdict(result->reason);
}

static bool pass_states(const struct whole_record *record,
                        const struct surveyed_peak *const *chosen,
                        const struct identification *result, const struct identify_sink *sink,
                        struct error *error)
{
    bool done = true;
    for (unsigned index = 0; done && index < result->count; index++) {
        size_t count;
        struct mode_state *states =
            nature_trace(record, chosen[index], &result->modes[index], &count);
        done = states ? sink->states(sink->context, index, states, count, error)
                      : error_set(error, "out of memory");
        free(states);
    }
    return done;
}

bool identify_record(const struct whole_record *record, const struct twin_config *config,
                     const struct identify_sink *sink, struct identification *result,
                     struct error *error)
{
    struct identify_work *work = allocate_or_fail(sizeof *work, error);
    if (!work)
        return false;
    work->record = record;
    work->config = config;
    work->result = result;
    result->duration = (double)record->usable / record->rate;
    result->count = result->other_count = result->caution_count = 0;
    caution_on_record(work);

    bool done = (record_survey_run(record, config, &work->survey) && examine_all(work)) ||
                error_set(error, "out of memory");
    if (done) {
        const struct surveyed_peak *chosen[MAX_MODES];
        choose_modes(work, chosen);
        for (unsigned index = 0; index < result->count; index++)
            caution_on_mode(result, &result->modes[index]);
        list_other_tones(work);
        give_verdict(work);
        done = (!sink->write ||
                smoother_run(record, &work->survey, chosen, result->count, sink, error)) &&
               (!sink->states || pass_states(record, chosen, result, sink, error));
    }
    free(work);
    return done;
}
