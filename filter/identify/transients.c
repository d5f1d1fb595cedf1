#include "filter/identify/transients.h"

#include "filter/identify/transient_fit.h"
#include "filter/identify/transient_search.h"

#include <assert.h>
#include <stdlib.h>

/* Where a condition marks the switch, the transients that it does not explain have a law apart. */
struct transient_group {
    bool rising, marked;
};

static bool belongs(const struct transient_span *span, struct transient_group group)
{
    return (span->rate > 0) == group.rising && span->marked == group.marked;
}

/* Sets the group's `rates`, among those of all the spans, and the mode's mean if it has any. */
static bool fit_group(const struct transient_spans *spans, struct transient_group group,
                      unsigned components, struct uncertain *rates, struct identified_mode *mode)
{
    struct transient_span *own = calloc(spans->count, sizeof *own);
    struct uncertain *own_rates = calloc(spans->count, sizeof *own_rates);
    struct transient_mean *mean =
        group.rising ? &mode->transients.onsets : &mode->transients.ring_downs;
    size_t count = 0;
    bool done = own && own_rates;
    for (size_t index = 0; done && index < spans->count; index++)
        if (belongs(&spans->each[index], group))
            own[count++] = spans->each[index];
    if (count > 0) {
        done = transient_fit(own, count, components, own_rates, &mean->growth_rate,
                             group.rising ? &mode->saturation : NULL);
        mean->count = (int)count;
    }
    for (size_t index = spans->count; count > 0 && index-- > 0;)
        if (belongs(&spans->each[index], group))
            rates[index] = own_rates[--count];
    free(own);
    free(own_rates);
    return done;
}

static bool fit_spans(const struct transient_spans *spans, unsigned components,
                      struct identified_mode *mode)
{
    /* The marked ones come last, so that their mean is the one that stays. */
    static const struct transient_group groups[] = {
        {true, false}, {false, false}, {true, true}, {false, true}};
    struct uncertain *rates = calloc(spans->count, sizeof *rates);
    bool done = rates;
    for (size_t group = 0; done && group < sizeof groups / sizeof *groups; group++)
        done = fit_group(spans, groups[group], components, rates, mode);
    struct mode_transients *found = &mode->transients;
    for (; done && found->count < spans->count && found->count < MAX_TRANSIENTS; found->count++) {
        const struct transient_span *span = &spans->each[found->count];
        const struct amplitude_sample *first = span_sample(span, span->first),
                                      *last = span_sample(span, span->last);
        found->each[found->count] = (struct transient){first->time,
                                                       last->time,
                                                       {first->amplitude, last->amplitude},
                                                       span->frequency,
                                                       rates[found->count]};
    }
    found->unlisted = spans->count > MAX_TRANSIENTS;
    free(rates);
    return done;
}

/* The RMS over the record, and the course that a report draws. */
static void describe_level(const struct amplitude_scale *scale, struct identified_mode *mode)
{
    struct amplitude_trace *trace = &mode->transients.trace;
    double power = 0, count = 0, powers[BATCHES] = {}, counts[BATCHES] = {};
    size_t stride = scale->count / TRACE_POINTS + 1;
    for (size_t index = 0; index < scale->count; index++) {
        const struct amplitude_sample *sample = &scale->samples[index];
        if (isnan(sample->amplitude))
            continue;
        power += square(sample->amplitude), count++;
        powers[index * BATCHES / scale->count] += square(sample->amplitude);
        counts[index * BATCHES / scale->count]++;
        if (index % stride == 0) {
            assert(trace->count < TRACE_POINTS);
            trace->times[trace->count] = (float)sample->time;
            trace->amplitudes[trace->count++] = sample->amplitude;
        }
    }
    mode->amplitude = (struct uncertain){sqrt(power / count), NAN};
    for (int batch = 0; batch < BATCHES; batch++)
        mode->amplitudes[batch] = (float)sqrt(powers[batch] / counts[batch]);
}

/*
 * A mode that was heard to grow is unstable, and so is one that sustained itself before it rang
 * down. The decay of such a one belongs to another state, and is not its growth rate.
 */
static void give_verdict(const struct transient_spans *spans, double confidence,
                         struct identified_mode *mode)
{
    const struct mode_transients *found = &mode->transients;
    bool sustained = false;
    double sum = 0, squares = 0, count = 0;
    for (const struct transient_span *span = spans->each; span < spans->each + spans->count;
         span++) {
        sustained |= span->sustained;
        if (span->rate > 0 || found->onsets.count == 0)
            sum += span->frequency, squares += square(span->frequency), count++;
    }
    mode->frequency = (struct uncertain){
        sum / count,
        count > 1 ? sqrt(fdim(squares / count, square(sum / count)) / (count - 1)) : NAN};
    mode->unmeasured = false;
    struct uncertain onsets = found->onsets.growth_rate;
    mode->stability = sustained || onsets.value > confidence * onsets.sd;
    if (found->onsets.count > 0 || !sustained)
        mode->growth_rate = found->onsets.count > 0 ? onsets : found->ring_downs.growth_rate;
    mode->growth_low = mode->saturation.low =
        mode->growth_rate.value - RANGE_SDS * mode->growth_rate.sd;
    mode->growth_high = mode->saturation.high =
        mode->growth_rate.value + RANGE_SDS * mode->growth_rate.sd;
}

bool transients_measure(const struct whole_record *record, const struct surveyed_peak *peak,
                        double confidence, struct identified_mode *mode)
{
    struct amplitude_scales scales;
    struct transient_spans spans = {};
    bool done = amplitude_scales_measure(record, peak, &scales) &&
                transients_search(record, peak, &scales, &spans);
    if (done && spans.swings) {
        identified_mode_forget_steady(mode);
        describe_level(&scales.each[scales.coherent], mode);
    }
    if (done && spans.count > 0 && (done = fit_spans(&spans, peak->components, mode)))
        give_verdict(&spans, confidence, mode);
    mode->transients.condition = spans.condition;
    free(spans.each);
    amplitude_scales_release(&scales);
    return done;
}

void transients_caution(struct identification *result, const struct identified_mode *mode)
{
    const struct mode_transients *found = &mode->transients;
    const char *sequel =
        found->onsets.count > 0
            ? "Its growth rate is that of its onset, and holds for the moment at which it grew."
        : found->count == 0   ? "It shows no onset or ring-down either, so it has no growth rate: "
                                "choose a steady part with --from and --until, or use replay."
        : mode->stability > 0 ? "It was loud before it rang down, as on a limit cycle. If a "
                                "loudspeaker drove it, begin where that stopped, with --from."
                              : "Its growth rate is that of its ring-down.";
    if (found->onsets.count > 1)
        sequel = "Its growth rate is the mean of its onsets.";
    identification_caution(result, "The mode at %.1f Hz is not steady. %s", mode->frequency.value,
                           sequel);
    if (found->unlisted)
        identification_caution(
            result, "Only the first %d transients at %.1f Hz are listed. The means are of all.",
            MAX_TRANSIENTS, mode->frequency.value);
}
