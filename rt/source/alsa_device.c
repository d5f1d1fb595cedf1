#include "rt/source/alsa_device.h"

#include <glob.h>
#include <math.h>
#include <unistd.h>

static const double usual_period = 0.000684, shortest_buffer = 0.1, usual_buffer = 0.5; /* s */

snd_pcm_format_t alsa_format(enum sample_format format)
{
    static const snd_pcm_format_t formats[FORMAT_COUNT] = {
        SND_PCM_FORMAT_S16_LE, SND_PCM_FORMAT_S24_LE,   SND_PCM_FORMAT_S24_3LE,
        SND_PCM_FORMAT_S32_LE, SND_PCM_FORMAT_FLOAT_LE, SND_PCM_FORMAT_FLOAT64_LE};
    return formats[format];
}

/* libasound would print these on standard error, again at every try. */
static thread_local char library_message[256];

static void keep_library_message(const char *file, int line, const char *function, int code,
                                 const char *format, va_list arguments)
{
    (void)file, (void)line, (void)function, (void)code;
    if (!*library_message)
        vsnprintf(library_message, sizeof library_message, format, arguments);
}

/* Whether ALSA's configuration defines the part before the colon, as it does "hw". */
static bool is_defined(const char *name)
{
    char key[256];
    snprintf(key, sizeof key, "pcm.%.*s", (int)strcspn(name, ":"), name);
    snd_config_t *top, *found;
    if (snd_config_update_ref(&top) < 0)
        return false;
    bool defined = snd_config_search(top, key, &found) == 0;
    snd_config_unref(top);
    return defined;
}

/* A name such as front:CARD=X is defined by the card's own files, and unknown without it. */
static bool names_absent_card(const char *name)
{
    const char *argument = strstr(name, "CARD=");
    char card[64];
    return argument && sscanf(argument, "CARD=%63[^,]", card) == 1 && snd_card_get_index(card) < 0;
}

/* libasound finds cards by their control devices, and takes a forbidden one for absent. */
static bool has_forbidden_card(void)
{
    glob_t controls = {0};
    bool forbidden = false;
    if (glob("/dev/snd/controlC*", 0, NULL, &controls) == 0)
        for (size_t i = 0; i < controls.gl_pathc; i++)
            forbidden |= access(controls.gl_pathv[i], R_OK) != 0 && errno == EACCES;
    globfree(&controls);
    return forbidden;
}

static enum alsa_result open_device(const char *name, int mode, snd_pcm_t **pcm,
                                    struct error *error)
{
    *library_message = '\0';
    snd_local_error_handler_t before = snd_lib_error_set_local(keep_library_message);
    int code = snd_pcm_open(pcm, name, SND_PCM_STREAM_CAPTURE, SND_PCM_NONBLOCK | mode);
    bool defined = code >= 0 || is_defined(name);
    snd_lib_error_set_local(before);
    if (code >= 0)
        return ALSA_READY;

    *pcm = NULL;
    if (strstr(library_message, "card") && has_forbidden_card())
        code = -EACCES;
    if (!defined || (code == -EINVAL && !names_absent_card(name))) {
        error_set(error, "ALSA cannot use '%s' (%s): `azitwin devices` lists the devices", name,
                  *library_message ? library_message : snd_strerror(code));
        return ALSA_REFUSED;
    }
    if (code == -EBUSY)
        error_set(error, "%s is in use by another program: `fuser -v /dev/snd/*` names it", name);
    else if (code == -EACCES || code == -EPERM)
        error_set(error, "this user may not open %s: join the group audio", name);
    else
        error_set(error, "%s is not there (%s): plug it in, or see `azitwin devices` for its name",
                  name, *library_message ? library_message : snd_strerror(code));
    return ALSA_ABSENT;
}

/* Like much of libasound, it may succeed with a positive number. */
static int init_hw_params(snd_pcm_t *pcm, snd_pcm_hw_params_t *params)
{
    int code = snd_pcm_hw_params_any(pcm, params);
    return code < 0 ? code : snd_pcm_hw_params_set_rate_resample(pcm, params, 0);
}

static void list_rates(snd_pcm_t *pcm, snd_pcm_hw_params_t *params, struct alsa_caps *caps)
{
    static const unsigned usual[] = {8000,   11025,  16000,  22050,  25600,  32000, 44100,
                                     48000,  50000,  51200,  64000,  88200,  96000, 102400,
                                     128000, 176400, 192000, 204800, 352800, 384000};
    unsigned low = 0, high = 0;
    snd_pcm_hw_params_get_rate_min(params, &low, NULL);
    snd_pcm_hw_params_get_rate_max(params, &high, NULL);
    caps->any_rate = high > low + 2 && snd_pcm_hw_params_test_rate(pcm, params, low + 1, 0) >= 0;
    caps->rates[caps->rate_count++] = low;
    for (size_t i = 0; i < sizeof usual / sizeof *usual; i++)
        if (usual[i] > low && usual[i] < high &&
            snd_pcm_hw_params_test_rate(pcm, params, usual[i], 0) >= 0)
            caps->rates[caps->rate_count++] = usual[i];
    if (high > low)
        caps->rates[caps->rate_count++] = high;
}

static void read_caps(snd_pcm_t *pcm, struct alsa_caps *caps)
{
    snd_pcm_hw_params_t *params;
    snd_pcm_hw_params_alloca(&params);
    *caps = (struct alsa_caps){0};
    if (init_hw_params(pcm, params) < 0)
        return;
    list_rates(pcm, params, caps);
    snd_pcm_hw_params_get_channels_min(params, &caps->fewest_channels);
    snd_pcm_hw_params_get_channels_max(params, &caps->most_channels);
    for (enum sample_format format = 0; format < FORMAT_COUNT; format++)
        caps->formats[format] =
            snd_pcm_hw_params_test_format(pcm, params, alsa_format(format)) >= 0;
}

enum alsa_result alsa_device_query(const char *name, struct alsa_caps *caps, struct error *error)
{
    snd_pcm_t *pcm;
    enum alsa_result result = open_device(name, 0, &pcm, error);
    if (result == ALSA_READY) {
        read_caps(pcm, caps);
        snd_pcm_close(pcm);
    }
    return result;
}

void alsa_caps_describe(const struct alsa_caps *caps, struct alsa_caps_text *text)
{
    *text = (struct alsa_caps_text){.rates = "none", .formats = "none that azitwin reads"};
    int used = 0;
    if (caps->any_rate)
        sprintf(text->rates, "%u to %u", caps->rates[0], caps->rates[caps->rate_count - 1]);
    else
        for (unsigned i = 0; i < caps->rate_count; i++)
            used += sprintf(text->rates + used, "%s%u", used ? ", " : "", caps->rates[i]);

    if (caps->fewest_channels == caps->most_channels)
        sprintf(text->channels, "%u", caps->most_channels);
    else
        sprintf(text->channels, "%u to %u", caps->fewest_channels, caps->most_channels);

    used = 0;
    for (enum sample_format format = 0; format < FORMAT_COUNT; format++)
        if (caps->formats[format])
            used += sprintf(text->formats + used, "%s%s", used ? ", " : "", format_name(format));
}

static bool choose_format(snd_pcm_t *pcm, snd_pcm_hw_params_t *params, enum sample_format *format)
{
    /* No converter resolves more than 32 bits, so doubles would only take more room. */
    static const enum sample_format ranking[FORMAT_COUNT] = {
        FORMAT_S32LE, FORMAT_S24_3LE, FORMAT_S24LE, FORMAT_F32LE, FORMAT_F64LE, FORMAT_S16LE};
    for (int rank = 0; rank < FORMAT_COUNT; rank++)
        if ((*format == FORMAT_BEST || *format == ranking[rank]) &&
            snd_pcm_hw_params_set_format(pcm, params, alsa_format(ranking[rank])) >= 0) {
            *format = ranking[rank];
            return true;
        }
    return false;
}

/* Returns the setting that the device cannot meet, or NULL. */
static const char *choose_signal(snd_pcm_t *pcm, snd_pcm_hw_params_t *params,
                                 struct source_config *config)
{
    if (config->rate != rint(config->rate) ||
        snd_pcm_hw_params_set_rate(pcm, params, (unsigned)config->rate, 0) < 0)
        return "input.rate";
    if (snd_pcm_hw_params_set_channels(pcm, params, config->width) < 0)
        return "input.width, and pick the microphones with input.channels";
    return choose_format(pcm, params, &config->format) ? NULL : "input.format";
}

/*
 * Unless the user chose a period, the buffer's floor comes first, as many cards have few periods
 * and would keep a tiny buffer.
 */
static int choose_timing(snd_pcm_t *pcm, snd_pcm_hw_params_t *params,
                         const struct source_config *config)
{
    snd_pcm_uframes_t floor = lrint(shortest_buffer * config->rate);
    snd_pcm_uframes_t buffer = lrint(usual_buffer * config->rate);
    snd_pcm_uframes_t period = config->period ? config->period : lrint(usual_period * config->rate);
    if (!config->period && snd_pcm_hw_params_set_buffer_size_min(pcm, params, &floor) < 0)
        snd_pcm_hw_params_set_buffer_size_last(pcm, params, &floor);
    snd_pcm_hw_params_set_period_size_near(pcm, params, &period, NULL);
    snd_pcm_hw_params_set_buffer_size_near(pcm, params, &buffer);
    return snd_pcm_hw_params(pcm, params);
}

static enum alsa_result configure(snd_pcm_t *pcm, struct source_config *config, struct error *error)
{
    snd_pcm_hw_params_t *params;
    snd_pcm_hw_params_alloca(&params);
    struct source_config agreed = *config;
    int code = init_hw_params(pcm, params);
    if (code >= 0 && snd_pcm_hw_params_set_access(pcm, params, SND_PCM_ACCESS_RW_INTERLEAVED) < 0) {
        error_set(error, "%s cannot interleave its channels: use plughw in place of hw",
                  config->name);
        return ALSA_REFUSED;
    }

    const char *unmet = code >= 0 ? choose_signal(pcm, params, &agreed) : NULL;
    if (unmet) {
        struct alsa_caps caps;
        struct alsa_caps_text text;
        read_caps(pcm, &caps);
        alsa_caps_describe(&caps, &text);
        error_set(error,
                  "%s cannot capture %u channels at %.10g Hz in format %s. It offers %s channels, "
                  "at %s Hz, as %s. Change %s",
                  config->name, config->width, config->rate, format_name(config->format),
                  text.channels, text.rates, text.formats, unmet);
        return ALSA_REFUSED;
    }

    if (code < 0 || (code = choose_timing(pcm, params, config)) < 0) {
        error_set(error, "cannot set up %s: %s", config->name, snd_strerror(code));
        return ALSA_ABSENT;
    }
    *config = agreed;
    return ALSA_READY;
}

struct source_timing alsa_device_timing(snd_pcm_t *pcm, double nominal)
{
    snd_pcm_uframes_t buffer = 0, period = 0;
    snd_pcm_get_params(pcm, &buffer, &period);
    snd_pcm_hw_params_t *params;
    snd_pcm_hw_params_alloca(&params);
    unsigned numerator = 0, denominator = 0;
    bool exact = snd_pcm_hw_params_current(pcm, params) >= 0 &&
                 snd_pcm_hw_params_get_rate_numden(params, &numerator, &denominator) >= 0 &&
                 numerator && denominator;
    return (struct source_timing){exact ? (double)numerator / denominator : nominal, period,
                                  buffer};
}

enum alsa_result alsa_device_open(struct source_config *config, snd_pcm_t **pcm,
                                  struct error *error)
{
    /* Asked for one channel, a plug device would average all of the card's. */
    int mode = config->width == 1 ? SND_PCM_NO_AUTO_CHANNELS : 0;
    enum alsa_result result = open_device(config->name, mode, pcm, error);
    if (result == ALSA_READY && (result = configure(*pcm, config, error)) != ALSA_READY) {
        snd_pcm_close(*pcm);
        *pcm = NULL;
    }
    return result;
}
