/*
 * Integers that are read at the wrong byte, or in the wrong format, are white and uniform over the
 * full scale. A quarter of their steps then exceed half the range, which no signal does without
 * reaching the rails or being strongly correlated. Such floats have random exponents.
 */
#include "daemon/screen/garbage.h"

#include <ctype.h>
#include <math.h>

enum {
    WINDOW = 64,       /* frames */
    MIN_JUMPS = 6,     /* 2.6 standard deviations below the 16 of uniform noise */
    MIN_HUGE = 8,      /* a third of random exponents are huge */
    MIN_BANNER = 8,    /* bytes: shorter lines occur in samples by chance */
    TEXT_LENGTH = 128, /* bytes, of which random ones are each text with a chance of 0.4 */
};

static const double RAIL = 0.9999;          /* of full scale */
static const double MAX_CORRELATION = 0.35; /* at lag 1: a square wave of 8 samples has 0.5 */
static const double MIN_POWER = 0.22;    /* 3 standard deviations below the 1/3 of uniform noise */
static const double HUGE_VALUE = 0x1p40; /* beyond any count or pressure */

static bool is_garbage(const struct garbage_channel *channel)
{
    return channel->huge >= MIN_HUGE ||
           (channel->jumps >= MIN_JUMPS && !channel->on_rail &&
            channel->power > MIN_POWER * WINDOW &&
            fabs(channel->lag_product) < MAX_CORRELATION * channel->power);
}

bool garbage_take_frame(struct garbage_detector *detector, const double *frame,
                        unsigned microphones, bool integer)
{
    for (unsigned i = 0; i < microphones; i++) {
        struct garbage_channel *channel = &detector->channels[i];
        double value = frame[i];
        if (integer) {
            channel->jumps += fabs(value - channel->previous) > 1;
            channel->on_rail += fabs(value) > RAIL;
            channel->power += value * value;
            channel->lag_product += value * channel->previous;
            channel->previous = value;
        } else {
            channel->huge += isfinite(value) && fabs(value) > HUGE_VALUE;
        }
    }
    if (++detector->frames < WINDOW)
        return false;

    /* A minority is a fault of those microphones, which the twin finds and leaves out. */
    unsigned bad = 0;
    for (unsigned i = 0; i < microphones; i++) {
        bad += is_garbage(&detector->channels[i]);
        detector->channels[i] = (struct garbage_channel){.previous = frame[i]};
    }
    detector->frames = 0;
    return 2 * bad > microphones;
}

static bool is_text_byte(unsigned char byte)
{
    return (byte >= ' ' && byte <= '~') || byte == '\t' || byte == '\r' || byte == '\n';
}

bool garbage_is_banner(struct garbage_detector *detector, const void *bytes, size_t size)
{
    for (const unsigned char *byte = bytes; size-- && !detector->past_banner; byte++) {
        bool is_line = *byte == '\n' && detector->banner_length >= MIN_BANNER &&
                       4 * detector->banner_letters >= 3 * detector->banner_length;
        detector->past_banner = is_line || !is_text_byte(*byte);
        if (is_line)
            return true;
        detector->banner_length++;
        detector->banner_letters += isalnum(*byte) || *byte == ' ' || *byte == '.' ||
                                    *byte == ',' || *byte == '=' || *byte == '-';
    }
    return false;
}

bool garbage_is_text(const void *bytes, size_t size)
{
    if (size < TEXT_LENGTH)
        return false;
    const unsigned char *end = (const unsigned char *)bytes + size;
    unsigned lines = 0, letters = 0;
    for (const unsigned char *byte = end - TEXT_LENGTH; byte < end; byte++) {
        if (!is_text_byte(*byte))
            return false;
        lines += *byte == '\n';
        letters += isalnum(*byte) != 0;
    }
    return lines && 3 * letters > TEXT_LENGTH;
}
