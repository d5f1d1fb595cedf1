#include "tools/output/forecast_words.h"

#include "dsp/arithmetic.h"
#include "rt/base/text.h"

#include <string.h>

const char *margin_words(const struct margin *margin, char text[SENTENCE_SIZE])
{
    /* Enough digits to tell the two apart. */
    double apart = fabs(margin->safe / (margin->boundary - margin->safe));
    int digits = isfinite(apart) ? (int)clamp(1.5 + log10(apart), 3, 7) : 4;
    const char *way = margin->direction > 0 ? "up" : "down";
    *text = 0;
    if (isnan(margin->safe))
        text_append(text, SENTENCE_SIZE, "no value of %s is known to be safe on the way %s",
                    margin->condition, way);
    else
        text_append(text, SENTENCE_SIZE, "safe %s to %s = %.*g", way, margin->condition, digits,
                    margin->safe);
    if (!isnan(margin->boundary))
        text_append(text, SENTENCE_SIZE, "; unstable at about %.*g", digits, margin->boundary);
    else if (!isnan(margin->safe))
        text_append(text, SENTENCE_SIZE, "; no boundary in sight");
    return text;
}

const char *change_words(const struct forecast_request *request, char text[SENTENCE_SIZE])
{
    *text = 0;
    if (request->count == 0)
        text_append(text, SENTENCE_SIZE, "if the rig goes on as it is");
    for (unsigned index = 0; index < request->count; index++) {
        const struct named_change *change = &request->changes[index];
        text_append(text, SENTENCE_SIZE, index ? " and " : "with ");
        if (!strcmp(change->name, "growth_rate"))
            text_append(text, SENTENCE_SIZE, "%+g 1/s added to each growth rate", change->value);
        else
            text_append(text, SENTENCE_SIZE, "%s = %g", change->name, change->value);
    }
    return text;
}

const char *forecast_caution_words(const struct mode_forecast *mode, char text[SENTENCE_SIZE])
{
    *text = 0;
    if (mode->agreement == AGREEMENT_GOOD)
        text_append(text, SENTENCE_SIZE, "The model's long run agrees with the data. ");
    if (mode->agreement == AGREEMENT_POOR)
        text_append(text, SENTENCE_SIZE,
                    "The model's long run DISAGREES with the data: either the rig has changed in "
                    "that time, or the model does not describe it. ");
    if (mode->unmapped)
        text_append(text, SENTENCE_SIZE,
                    "The map does not hold this mode, so it keeps its present growth rate. ");
    if (mode->guessed_saturation)
        text_append(text, SENTENCE_SIZE,
                    "It may grow, and is not on a limit cycle now, so the amplitude that it would "
                    "reach is a guess. ");
    return text_trim(text);
}
