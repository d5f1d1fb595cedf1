/* The properties of TDMS objects that matter here: the rate, the unit and NI's chain of scales. */
#include "rt/base/text.h"
#include "rt/table/names.h"
#include "tools/formats/tdms/segments.h"

#include "tools/formats/time/grid.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* For "PREFIX[3]rest", gives 3 and moves `name` to the rest. Otherwise -1. */
static long subscript(const char **name, const char *prefix)
{
    size_t length = strlen(prefix);
    if (strncmp(*name, prefix, length) != 0 || (*name)[length] != '[')
        return -1;
    char *end;
    long index = strtol(*name + length + 1, &end, 10);
    if (*end != ']')
        return -1;
    *name = end + 1;
    return index;
}

static void take_scale(struct tdms_scale *scale, const char *name, const char *text, double number)
{
    long power = subscript(&name, "_Polynomial_Coefficients");
    if (power >= TDMS_COEFFICIENTS) {
        scale->kind = SCALE_OTHER;
    } else if (power >= 0) {
        scale->coefficients[power] = number;
    } else if (!strcmp(name, "_Scale_Type") && text) {
        bool known = !strcmp(text, "Linear") || !strcmp(text, "Polynomial");
        scale->kind = known ? SCALE_POLYNOMIAL : SCALE_OTHER;
    } else if (!strcmp(name, "_Linear_Y_Intercept")) {
        scale->coefficients[0] = number;
    } else if (!strcmp(name, "_Linear_Slope")) {
        scale->coefficients[1] = number;
    } else if (strstr(name, "_Input_Source")) {
        scale->source = number;
    }
}

/* A property of the user's own, such as "Sample rate". The first such name counts. */
static void take_rate(struct tdms_object *object, const char *name, const char *text, double number)
{
    char statement[2 * TDMS_PATH + 4];
    snprintf(statement, sizeof statement, "%s = %s", name, text ? text : "");
    double rate = text ? statement_as_rate(statement, 0, '.') : name_as_rate(name, number);
    if (!(rate > 1) ||
        (*object->rate_name && strncmp(object->rate_name, name, sizeof object->rate_name - 1) != 0))
        return;
    snprintf(object->rate_name, sizeof object->rate_name, "%s", name);
    object->rate = rate;
}

static void take_x_unit(struct tdms_object *object, const char *unit)
{
    object->x_seconds = !*unit ? 0 : unit_seconds(unit) > 0 ? unit_seconds(unit) : NAN;
    object->along_frequency = name_is_frequency(unit);
}

void tdms_take_property(struct tdms_object *object, const char *name, const char *text,
                        double number)
{
    long scale = subscript(&name, "NI_Scale");
    if (scale >= TDMS_SCALES)
        object->scales[TDMS_SCALES - 1].kind = SCALE_OTHER;
    else if (scale >= 0)
        take_scale(&object->scales[scale], name, text, number);
    else if (text && !strcmp(name, "NI_Scaling_Status"))
        object->scaled = !strcmp(text, "scaled");
    else if (text && !strcmp(name, "unit_string"))
        text_clean(object->unit, sizeof object->unit, text);
    else if (text && !strcmp(name, "wf_xunit_string"))
        take_x_unit(object, text);
    else if (!text && !strcmp(name, "wf_increment"))
        object->increment = number;
    else if (name_as_rate(name, 1) > 0)
        take_rate(object, name, text, number);
}

void tdms_settle_rate(struct tdms_object *object, double before, bool has_samples)
{
    double step = object->increment * (object->x_seconds == 0 ? 1 : object->x_seconds);
    if (step > 0 && step != 1) /* 1 s is LabVIEW's default */
        object->rate = 1 / step;
    if (has_samples && before > 0 && fabs(object->rate / before - 1) > SAME_RATE)
        object->earlier_rate = before;
}

const struct tdms_scale *tdms_last_scale(const struct tdms_object *object)
{
    for (int i = TDMS_SCALES - 1; i >= 0; i--)
        if (object->scales[i].kind != SCALE_NONE)
            return &object->scales[i];
    return NULL;
}

static const struct tdms_scale *scale_before(const struct tdms_object *object,
                                             const struct tdms_scale *scale)
{
    if (!(scale->source >= 0 && scale->source + 1 <= (double)(scale - object->scales)))
        return NULL;
    scale = &object->scales[(int)scale->source];
    return scale->kind == SCALE_NONE ? NULL : scale;
}

bool tdms_can_scale(const struct tdms_object *object)
{
    const struct tdms_scale *scale = tdms_last_scale(object);
    while (scale && scale->kind == SCALE_POLYNOMIAL)
        scale = scale_before(object, scale);
    return !scale;
}

void tdms_scale(const struct tdms_object *object, double *values, size_t count)
{
    const struct tdms_scale *chain[TDMS_SCALES];
    int links = 0;
    for (const struct tdms_scale *scale = tdms_last_scale(object); scale;
         scale = scale_before(object, scale))
        chain[links++] = scale;
    while (links-- > 0) {
        const double *coefficients = chain[links]->coefficients;
        int degree = TDMS_COEFFICIENTS - 1;
        while (degree > 0 && coefficients[degree] == 0)
            degree--;
        for (size_t i = 0; i < count; i++) {
            double sum = coefficients[degree];
            for (int power = degree - 1; power >= 0; power--)
                sum = sum * values[i] + coefficients[power];
            values[i] = sum;
        }
    }
}
