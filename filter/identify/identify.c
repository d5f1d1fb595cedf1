#include "filter/identify/identify.h"

#include "filter/identify/mode_fit.h"
#include "filter/identify/smoother.h"
#include "filter/identify/transients.h"
#include "rt/base/text.h"

#include <stdlib.h>

/* Of the power: a steady line that leaves the verdict alone, and one taken for a limit cycle. */
static const double FAINT_TONE = 0.01, LOUD_TONE = 0.1;
static const double LOCKED = 0.002;  /* of a harmonic's frequency, besides the resolution */
static const double OVERTONE = 0.01; /* of a driven mode's power: a sensor's harmonic, at most */

enum {
    HIGHEST_HARMONIC = 9,
    HIGHEST_MIXING = 3 /* of each of two limit cycles, in a combination tone */
};

struct identify_work {
    const struct whole_record *record;
    const struct twin_config *config;
    struct identification *result;
    struct survey survey;
    bool unexplained; /* something that is no mode to us might be an unstable one */

    unsigned count;
    struct identified_mode modes[MAX_PEAKS];
    const struct surveyed_peak *peaks[MAX_PEAKS]; /* of each of them */
};

static void add_other(struct identification *result, const struct tone *tone, const char *kind)
{
    if (result->other_count < MAX_OTHER_TONES)
        result->others[result->other_count++] =
            (struct other_tone){kind, tone->frequency, sqrt(2 * tone->power)};
}

static bool is_at(const struct identify_work *work, const struct tone *tone, double frequency)
{
    double resolution = work->record->rate / (double)work->survey.length;
    return fabs(tone->frequency - fabs(frequency)) < resolution + LOCKED * tone->frequency;
}

static bool is_combination(const struct identify_work *work, const struct tone *tone, double first,
                           double second)
{
    for (int times = 1; times <= HIGHEST_MIXING; times++)
        for (int other = -HIGHEST_MIXING; other <= HIGHEST_MIXING; other++)
            if (other != 0 && is_at(work, tone, times * first + other * second))
                return true;
    return false;
}

/* "harmonic" or "combination" if the modes found so far make the tone, and else NULL. */
static const char *made_by_modes(const struct identify_work *work, const struct tone *tone)
{
    for (unsigned index = 0; index < work->count; index++) {
        const struct tone *base = &work->peaks[index]->tone;
        bool saturated = work->modes[index].stability >= 0;
        double multiple = round(tone->frequency / base->frequency);
        bool may_make = saturated ? tone->power < base->power || tone->kind == TONE_HARMONIC
                                  : tone->power < OVERTONE * base->power;
        if (may_make && multiple >= 2 && multiple <= HIGHEST_HARMONIC &&
            (is_at(work, tone, multiple * base->frequency) ||
             (tone->kind == TONE_HARMONIC && work->modes[index].stability > 0 &&
              fabs(tone->frequency - multiple * base->frequency) < tone->width / 2)))
            return tone_kind_name(TONE_HARMONIC);
        for (unsigned other = 0; other < index; other++)
            if (work->modes[index].stability > 0 && work->modes[other].stability > 0 &&
                is_combination(work, tone, base->frequency, work->peaks[other]->tone.frequency))
                return "combination";
    }
    return NULL;
}

/* A limit cycle shows the turbulence that disturbs it, unless it is loud enough to hide that. */
static bool is_machinery(const struct identify_work *work, const struct surveyed_peak *peak,
                         enum peak_finding finding, const struct identified_mode *mode)
{
    bool within_range = peak->tone.frequency <= USUAL_RANGE * work->record->rate;
    bool loud = peak->tone.power > LOUD_TONE * work->survey.power;
    return finding == PEAK_PURE || (mode->unmeasured && !(loud && within_range));
}

static bool examine(struct identify_work *work, const struct surveyed_peak *peak)
{
    const char *kind = peak->kind    ? peak->kind
                       : peak->named ? NULL
                                     : made_by_modes(work, &peak->tone);
    if (kind) {
        add_other(work->result, &peak->tone, kind);
        return true;
    }
    struct identified_mode *mode = &work->modes[work->count];
    enum peak_finding finding = mode_fit_peak(work->record, peak, work->config->confidence, mode);
    bool machinery = is_machinery(work, peak, finding, mode);
    if (finding == PEAK_NO_MEMORY)
        return false;
    if (peak->named || (finding == PEAK_MODE && !machinery)) {
        work->peaks[work->count++] = peak;
        return true;
    }
    bool loud = peak->tone.power > (machinery ? FAINT_TONE : LOUD_TONE) * work->survey.power;
    if (machinery || finding == PEAK_BROAD || loud)
        add_other(work->result, &peak->tone,
                  machinery               ? "machinery"
                  : finding == PEAK_BROAD ? "damped"
                                          : "unexplained");
    if (!loud || finding == PEAK_BROAD)
        return true;
    work->unexplained = true;
    identification_caution(
        work->result,
        machinery ? "The steady tone at %.1f Hz is taken for machinery, but might be a "
                    "very clean limit cycle. If you know its source, put it in rig.ignore."
                  : "No resonance fits the peak at %.1f Hz. Record for longer.",
        peak->tone.frequency);
    return true;
}

/* Named modes come first, then unstable ones, and then those nearest to instability. */
static double priority_of(const struct identify_work *work, unsigned index)
{
    const struct identified_mode *mode = &work->modes[index];
    const double named = 4, unstable = 2;
    double nearness = work->config->modes.only_one
                          ? work->peaks[index]->tone.power / work->survey.power
                          : 1 / (1 + fmax(-mode->growth_rate.value, 0));
    return named * work->peaks[index]->named + unstable * (mode->stability > 0) + nearness;
}

/* Moves the modes that are reported to the result, by frequency, and their peaks to `chosen`. */
static void choose_modes(struct identify_work *work, const struct surveyed_peak **chosen)
{
    struct identification *result = work->result;
    unsigned room = work->config->modes.only_one ? 1 : MAX_MODES;
    for (unsigned index = 0; index < work->count; index++) {
        const struct identified_mode *mode = &work->modes[index];
        unsigned ahead = 0, place = result->count;
        for (unsigned other = 0; other < work->count; other++) {
            double lead = priority_of(work, other) - priority_of(work, index);
            ahead += lead > 0 || (lead == 0 && other < index);
        }
        if (ahead >= room) {
            add_other(result, &work->peaks[index]->tone,
                      mode->stability < 0 ? "damped" : "unexplained");
            work->unexplained |= mode->stability >= 0;
            continue;
        }
        for (; place > 0 && result->modes[place - 1].frequency.value > mode->frequency.value;
             place--) {
            result->modes[place] = result->modes[place - 1];
            chosen[place] = chosen[place - 1];
        }
        result->modes[place] = *mode;
        chosen[place] = work->peaks[index];
        result->count++;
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
    else if (isnan(mode->growth_rate.value))
        identification_caution(result,
                               isnan(mode->amplitude.value)
                                   ? "No resonance stands above the noise near %.1f Hz."
                                   : "The tone at %.1f Hz is a pure sinusoid, as from machinery.",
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
        work->unexplained |= health == SENSOR_CLIPPING;
        if (health != SENSOR_OK)
            identification_caution(work->result, "Microphone %u is %s, %s.", microphone + 1,
                                   sensor_health_name(health),
                                   health == SENSOR_CLIPPING
                                       ? "which falsifies amplitudes and growth rates"
                                       : "and is left out");
    }
    if (record->usable < record->frames)
        identification_caution(
            work->result,
            "Samples are missing, and %.3g s were left out. Each of the %zu joins "
            "may lower a growth rate by %.2g 1/s.",
            (double)(record->frames - record->usable) / record->rate, record->stretch_count - 1,
            1 / work->result->duration);
}

static enum rig_verdict verdict_on(const struct identification *result, bool unexplained)
{
    int least_stable = -1;
    bool known = result->count > 0;
    for (const struct identified_mode *mode = result->modes; mode < result->modes + result->count;
         mode++) {
        least_stable = mode->stability > least_stable ? mode->stability : least_stable;
        known &= !isnan(mode->growth_rate.value) && mode->regime != REGIME_UNSTEADY;
    }
    return least_stable > 0    ? RIG_UNSTABLE
           : !known            ? RIG_NOT_KNOWN
           : least_stable == 0 ? RIG_NEAR_LIMIT
           : unexplained       ? RIG_UNEXPLAINED
                               : RIG_STABLE;
}

static bool examine_all(struct identify_work *work)
{
    /* What may be a harmonic waits for its fundamental, which may be the weaker. */
    const struct survey *survey = &work->survey;
    for (int harmonics = 0; harmonics < 2; harmonics++)
        for (const struct surveyed_peak *peak = survey->peaks; peak < survey->peaks + survey->count;
             peak++)
            if ((peak->tone.kind == TONE_HARMONIC) == harmonics && !examine(work, peak))
                return false;
    return true;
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
    struct identify_work *work = calloc(1, sizeof *work);
    if (!work)
        return error_set(error, "out of memory");
    work->record = record;
    work->config = config;
    work->result = result;
    result->duration = (double)record->usable / record->rate;
    result->count = result->other_count = result->caution_count = 0;
    caution_on_record(work);

    bool done = (survey_record(record, config, &work->survey) && examine_all(work)) ||
                error_set(error, "out of memory");
    if (done) {
        const struct surveyed_peak *chosen[MAX_MODES];
        choose_modes(work, chosen);
        for (unsigned index = 0; index < result->count; index++)
            caution_on_mode(result, &result->modes[index]);
        result->verdict = verdict_on(result, work->unexplained);
        done = (!sink->write ||
                smoother_run(record, &work->survey, chosen, result->count, sink, error)) &&
               (!sink->states || pass_states(record, chosen, result, sink, error));
    }
    free(work);
    return done;
}
