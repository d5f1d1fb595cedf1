#include "daemon/screen/screen.h"

#include "daemon/screen/alignment.h"
#include "daemon/screen/garbage.h"
#include "daemon/screen/repetition.h"
#include "rt/thread.h"

#include <math.h>
#include <stdlib.h>

enum {
    BLOCK = 32,    /* frames that are decoded at once */
    MAX_ORDER = 4, /* of the modes that a few microphones resolve */
};

static const double HOLD_TIME = 0.1;      /* s for which a fault outlasts its last sign */
static const double ANGLE_TOLERANCE = 20; /* degrees of phase, which noise would hide */
static const double MAX_GAP = 2;          /* s, after which the rig may have changed in any way */

static const struct {
    const char *name, *text;
} faults[INPUT_FAULTS] = {
    [INPUT_GOOD] = {"good", "the samples are good again"},
    [INPUT_BANNER] = {"text", "the stream began with text, so its frames are out of place: have "
                              "the writer print to standard error, and start it again"},
    [INPUT_TEXT] = {"text", "the stream carries text in place of samples: have the writer send "
                            "raw binary frames, and print to standard error"},
    [INPUT_GARBAGE] = {"garbage", "the bytes are not samples, or are misaligned: check "
                                  "input.format and input.width, and start the writer again"},
    [INPUT_MISALIGNED] = {"misaligned", "the stream is misaligned, since bytes were lost or added: "
                                        "have the writer send whole frames. If this lasts, start "
                                        "it again"},
    [INPUT_ROTATED] = {"rotated", "the channels have rotated into each other's places. If this "
                                  "lasts, restart the source, or if they are right as they are, "
                                  "run `azitwin ctl reset`"},
    [INPUT_LOOPING] = {"looping", "the source is looping, and repeats earlier samples: check its "
                                  "clock and its driver, and restart it"},
};

const char *input_fault_name(enum input_fault fault)
{
    return faults[fault].name;
}

const char *input_fault_text(enum input_fault fault)
{
    return faults[fault].text;
}

bool screen_is_symmetric(const struct screen_config *config, const double *angles)
{
    unsigned count = config->microphones;
    bool symmetric = count == 2; /* which any mode fits */
    for (unsigned order = 1; order <= MAX_ORDER && count > 2 && !symmetric; order++) {
        symmetric = true;
        for (unsigned i = 0; i < count; i++) {
            double step = angles[(i + 1) % count] - angles[i] - (angles[1] - angles[0]);
            symmetric &= fabs(remainder(order * step, 360)) < ANGLE_TOLERANCE;
        }
    }
    return symmetric && count == config->width;
}

struct input_screen {
    struct screen_config config;
    struct alignment_monitor *alignment;
    struct garbage_detector garbage;
    struct repetition_detector repetition;

    enum input_fault fault;
    uint64_t held_until, next_frame;
    bool banner;
};

struct input_screen *screen_create(const struct screen_config *config)
{
    struct input_screen *screen = calloc(1, sizeof *screen);
    if (!screen)
        return NULL;
    screen->config = *config;
    memory_lock(screen, sizeof *screen);
    if ((screen->alignment = alignment_create(&screen->config)))
        return screen;
    free(screen);
    return NULL;
}

void screen_destroy(struct input_screen *screen)
{
    if (screen)
        alignment_destroy(screen->alignment);
    free(screen);
}

void screen_reset(struct input_screen *screen)
{
    alignment_reset(screen->alignment);
    screen->banner = false;
}

/* The faults that show in the frames themselves. */
static enum input_fault check_content(struct input_screen *screen, const struct chunk *chunk,
                                      const char *frames)
{
    const struct screen_config *config = &screen->config;
    size_t frame_bytes = config->width * format_bytes(chunk->format);
    size_t size = chunk->count * frame_bytes;
    screen->banner |= config->is_byte_stream && garbage_is_banner(&screen->garbage, frames, size);
    if (config->is_byte_stream && garbage_is_text(frames, size))
        return INPUT_TEXT;
    if (screen->banner)
        return INPUT_BANNER;

    struct channel_choice choice = {config->width, config->microphones, config->channels, NULL};
    bool integer = chunk->format < FORMAT_F32LE, garbage = false, looping = false;
    for (size_t first = 0; first < chunk->count; first += BLOCK) {
        double values[BLOCK * MAX_MICROPHONES];
        size_t count = chunk->count - first < BLOCK ? chunk->count - first : BLOCK;
        format_decode(chunk->format, frames + first * frame_bytes, count, &choice, values);
        for (const double *frame = values; count--; frame += choice.count) {
            garbage |= garbage_take_frame(&screen->garbage, frame, choice.count, integer);
            looping |= repetition_take_frame(&screen->repetition, frame, choice.count);
        }
    }
    return garbage ? INPUT_GARBAGE : looping ? INPUT_LOOPING : INPUT_GOOD;
}

struct screen_result screen_check(struct input_screen *screen, const struct chunk *chunk,
                                  const void *frames)
{
    if (!chunk->count)
        return (struct screen_result){screen->fault, 0};
    if ((double)(chunk->frame - screen->next_frame) > MAX_GAP * screen->config.rate)
        alignment_reset(screen->alignment);
    screen->next_frame = chunk->frame + chunk->count;

    enum input_fault content = check_content(screen, chunk, frames);
    if (content)
        screen->held_until = screen->next_frame + (uint64_t)(HOLD_TIME * screen->config.rate);
    else if (chunk->frame < screen->held_until)
        content = screen->fault;

    struct screen_result result =
        alignment_check(screen->alignment, chunk->format, frames, chunk->count, content);
    if (!result.fault)
        result.fault = content;
    else if (result.skip) /* the frame in which the bytes are skipped is bad too */
        screen->held_until = screen->next_frame + (uint64_t)(HOLD_TIME * screen->config.rate);
    screen->fault = result.fault;
    return result;
}
