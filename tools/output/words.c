#include "tools/output/words.h"

#include "ipc/messages.h"
#include "rt/base/text.h"

#include <math.h>
#include <stdio.h>

const char *verdict_words(enum rig_verdict verdict)
{
    return verdict == RIG_UNSTABLE     ? "unstable"
           : verdict == RIG_STABLE     ? "stable"
           : verdict == RIG_NEAR_LIMIT ? "near the limit"
                                       : "not known";
}

const char *mode_verdict_words(const struct mode_estimate *mode, char text[SENTENCE_SIZE])
{
    enum rig_verdict verdict = mode_verdict(mode);
    snprintf(text, SENTENCE_SIZE, "%s", verdict_words(verdict));
    if (mode->steady_tone)
        text_append(text, SENTENCE_SIZE, ": a steady tone");
    else if (mode->state != TWIN_TRACKING)
        text_append(text, SENTENCE_SIZE, ": %s", twin_state_name(mode->state));
    if (mode->extrapolated > 0)
        text_append(text, SENTENCE_SIZE, ", extrapolated");
    if (verdict != RIG_UNSTABLE && isfinite(mode->time_left))
        text_append(text, SENTENCE_SIZE, ", unstable in %.1f s by its trend", mode->time_left);
    return text;
}

const char *extrapolation_words(const struct rig_estimate *rig)
{
    for (unsigned index = 0; index < rig->count; index++)
        if (rig->modes[index].extrapolated > 0)
            return "On a limit cycle the growth rate cannot be observed. It is extrapolated: "
                   "carried back to zero amplitude by the cubic law, so it is off if the flame "
                   "saturates in another way.";
    return NULL;
}

const char *measure_words(double value, double spread, char text[SENTENCE_SIZE])
{
    if (!(spread > 0) || !isfinite(value + spread)) {
        snprintf(text, SENTENCE_SIZE, "%.4g", value);
        return text;
    }
    int power = (int)floor(log10(fmax(fabs(value), spread)));
    if (power > -3 && power < 6)
        power = 0;
    double unit = pow(10, power);
    int decimals = (int)fmin(fmax(1 - floor(log10(spread / unit)), 0), 6);
    if (fabs(value / unit) * pow(10, decimals) < 0.5)
        value = 0; /* and not -0 */
    snprintf(text, SENTENCE_SIZE, "%s%.*f ± %.*f", power ? "(" : "", decimals, value / unit,
             decimals, spread / unit);
    if (power)
        text_append(text, SENTENCE_SIZE, ")e%d", power);
    return text;
}

int text_width(const char *text)
{
    int count = 0;
    for (; *text; text++)
        count += (*text & 0xc0) != 0x80;
    return count;
}
