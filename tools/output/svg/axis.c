#include "tools/output/svg/axis.h"

#include "rt/base/text.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

static const char *minus(double value)
{
    return value < 0 ? "−" : "";
}

static void append_power(char *text, size_t size, int power)
{
    text_append(text, size,
                "10<tspan dy='-5' font-size='10'>%s%d</tspan><tspan dy='5'>&#8203;</tspan>",
                minus(power), abs(power));
}

/* Returns its text, which is empty. A tick too many replaces the last. */
static char *add_tick(struct scale *scale, double value)
{
    scale->count += scale->count < MAX_TICKS;
    struct tick *tick = &scale->ticks[scale->count - 1];
    tick->value = value;
    *tick->text = '\0';
    return tick->text;
}
static const size_t TICK_ROOM = sizeof((struct tick *)0)->text;

/* Returns the power of ten that the ticks leave to the label. */
static int linear_ticks(struct scale *scale, double wanted)
{
    double low = scale->axis.low, high = scale->axis.high, rough = (high - low) / wanted;
    double decade = pow(10, floor(log10(rough))), part = rough / decade;
    double step = decade * (part < 1.45 ? 1 : part < 3.2 ? 2 : part < 7.1 ? 5 : 10);
    int power = (int)floor(log10(fmax(fabs(low), fabs(high))));
    if (power >= -2 && power <= 4)
        power = 0;
    double unit = pow(10, power), first = ceil(low / step - 1e-9);
    int decimals = (int)fmax(0, ceil(-log10(step / unit) - 1e-9));
    for (int index = 0; index < MAX_TICKS && (first + index - 1e-9) * step <= high; index++) {
        double value = (first + index) * step;
        text_append(add_tick(scale, value), TICK_ROOM, "%s%.*f", minus(value), decimals,
                    fabs(value) / unit);
    }
    return power;
}

static void logarithmic_ticks(struct scale *scale, double wanted)
{
    static const int multiples[] = {1, 2, 5};
    double low = log10(scale->axis.low), high = log10(scale->axis.high);
    int stride = (int)ceil((high - low) / (1.3 * wanted));
    int within = 3 * (high - low) <= 1.6 * wanted || high - low < 2 ? 3 : 1;
    for (int power = (int)floor(low); power <= high; power++)
        for (int index = 0; index < within && power % stride == 0; index++) {
            double value = multiples[index] * pow(10, power);
            if (value < scale->axis.low || value > scale->axis.high)
                continue;
            if (within > 1)
                text_append(add_tick(scale, value), TICK_ROOM, "%g", value);
            else
                append_power(add_tick(scale, value), TICK_ROOM, power);
        }
}

/* For a range of plus and minus pi, or a half or a quarter of that. */
static void angle_ticks(struct scale *scale)
{
    for (int halves = -2; halves <= 2; halves++) {
        double value = halves * scale->axis.high / 2;
        long parts = halves ? lround(M_PI / fabs(value)) : 0;
        char *text = add_tick(scale, value);
        text_append(text, TICK_ROOM, "%s%s", minus(value), halves ? "π" : "0");
        if (parts > 1)
            text_append(text, TICK_ROOM, "/%ld", parts);
    }
}

static long zone_offset(double time)
{
    struct tm date = {0};
    localtime_r(&(time_t){(time_t)time}, &date);
    return date.tm_gmtoff;
}

/* Midnight is named by its date. */
static void clock_ticks(struct scale *scale, double wanted)
{
    static const long steps[] = {1,   2,   5,    10,   15,   30,    60,    120,   300,
                                 600, 900, 1800, 3600, 7200, 10800, 21600, 43200, 86400};
    const long day = 86400, offset = zone_offset(scale->axis.low);
    long least = lround(ceil((scale->axis.high - scale->axis.low) / wanted)), step = steps[0];
    for (size_t index = 1; index < sizeof steps / sizeof *steps && step < least; index++)
        step = steps[index];
    step *= (least + step - 1) / step;
    for (time_t local = (lround(scale->axis.low) + offset + step - 1) / step * step;;
         local += step) {
        double value = (double)(local - zone_offset((double)(local - offset)));
        struct tm date;
        if (value > scale->axis.high || !gmtime_r(&local, &date))
            return;
        strftime(add_tick(scale, value), TICK_ROOM,
                 local % day == 0 ? "%e %b"
                 : step < 60      ? "%T"
                                  : "%R",
                 &date);
    }
}

static void category_ticks(struct scale *scale, double wanted)
{
    int count = (int)floor(scale->axis.high) + 1, stride = (int)ceil(count / (2 * wanted));
    for (int index = 0; index < count; index += stride)
        text_append(add_tick(scale, index), TICK_ROOM, "%s", scale->axis.categories[index]);
}

void scale_init(struct scale *scale, const struct axis *axis, double start, double end,
                double spacing)
{
    *scale = (struct scale){.axis = *axis, .start = start, .end = end};
    double wanted = fmax(fabs(end - start) / spacing, 3);
    int power = 0;
    if (axis->categories)
        category_ticks(scale, wanted);
    else if (axis->clock)
        clock_ticks(scale, wanted);
    else if (axis->angle)
        angle_ticks(scale);
    else if (axis->logarithmic && axis->high > 4 * axis->low)
        logarithmic_ticks(scale, wanted);
    else
        power = linear_ticks(scale, wanted);

    text_append(scale->label, LABEL_ROOM, "%s", axis->name);
    if (!power && !axis->unit)
        return;
    text_append(scale->label, LABEL_ROOM, " (");
    if (power)
        append_power(scale->label, LABEL_ROOM, power);
    text_append(scale->label, LABEL_ROOM, "%s%s)", power && axis->unit ? " " : "",
                axis->unit ? axis->unit : "");
}

double scale_place(const struct scale *scale, double value)
{
    const struct axis *axis = &scale->axis;
    double part = axis->logarithmic
                      ? log((value < 0 ? 0 : value) / axis->low) / log(axis->high / axis->low)
                      : (value - axis->low) / (axis->high - axis->low);
    return scale->start + part * (scale->end - scale->start);
}
