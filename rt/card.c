#include "rt/card.h"

#include <math.h>

static const double usual_period = 0.000684, shortest_buffer = 0.1, usual_buffer = 0.5; /* s */

snd_pcm_format_t card_format(enum sample_format format)
{
    static const snd_pcm_format_t formats[FORMAT_COUNT] = {
        SND_PCM_FORMAT_S16_LE, SND_PCM_FORMAT_S24_LE,   SND_PCM_FORMAT_S24_3LE,
        SND_PCM_FORMAT_S32_LE, SND_PCM_FORMAT_FLOAT_LE, SND_PCM_FORMAT_FLOAT64_LE};
    return formats[format];
}

/* libasound would print these on standard error, again at every try. */
static _Thread_local char complaint[256];

static void keep_complaint(const char *file, int line, const char *function, int error,
                           const char *format, va_list arguments)
{
    (void)file, (void)line, (void)function, (void)error;
    if (!*complaint)
        vsnprintf(complaint, sizeof complaint, format, arguments);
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

static enum card_result open_device(const char *name, snd_pcm_t **pcm, char reason[REASON_SIZE])
{
    *complaint = '\0';
    snd_local_error_handler_t before = snd_lib_error_set_local(keep_complaint);
    int error = snd_pcm_open(pcm, name, SND_PCM_STREAM_CAPTURE, SND_PCM_NONBLOCK);
    bool defined = error >= 0 || is_defined(name);
    snd_lib_error_set_local(before);
    if (error >= 0)
        return CARD_READY;

    *pcm = NULL;
    if (!defined || error == -EINVAL) {
        snprintf(reason, REASON_SIZE,
                 "ALSA cannot use '%s' (%s): `azitwin devices` lists the devices", name,
                 *complaint ? complaint : snd_strerror(error));
        return CARD_REFUSED;
    }
    if (error == -EBUSY)
        snprintf(reason, REASON_SIZE,
                 "%s is in use by another program: `fuser -v /dev/snd/*` names it", name);
    else if (error == -EACCES || error == -EPERM)
        snprintf(reason, REASON_SIZE, "this user may not open %s: join the group audio", name);
    else
        snprintf(reason, REASON_SIZE,
                 "%s is not there (%s): plug it in, or see `azitwin devices` for its name", name,
                 *complaint ? complaint : snd_strerror(error));
    return CARD_ABSENT;
}

/* Like much of libasound, it may succeed with a positive number. */
static int start_choosing(snd_pcm_t *pcm, snd_pcm_hw_params_t *choices)
{
    int error = snd_pcm_hw_params_any(pcm, choices);
    return error < 0 ? error : snd_pcm_hw_params_set_rate_resample(pcm, choices, 0);
}

static void list_rates(snd_pcm_t *pcm, snd_pcm_hw_params_t *choices, struct card_offer *offer)
{
    static const unsigned usual[] = {8000,   11025,  16000,  22050,  25600,  32000, 44100,
                                     48000,  50000,  51200,  64000,  88200,  96000, 102400,
                                     128000, 176400, 192000, 204800, 352800, 384000};
    unsigned low = 0, high = 0;
    snd_pcm_hw_params_get_rate_min(choices, &low, NULL);
    snd_pcm_hw_params_get_rate_max(choices, &high, NULL);
    offer->any_rate = high > low + 2 && snd_pcm_hw_params_test_rate(pcm, choices, low + 1, 0) >= 0;
    offer->rates[offer->rate_count++] = low;
    for (size_t i = 0; i < sizeof usual / sizeof *usual; i++)
        if (usual[i] > low && usual[i] < high &&
            snd_pcm_hw_params_test_rate(pcm, choices, usual[i], 0) >= 0)
            offer->rates[offer->rate_count++] = usual[i];
    if (high > low)
        offer->rates[offer->rate_count++] = high;
}

static void read_offer(snd_pcm_t *pcm, struct card_offer *offer)
{
    snd_pcm_hw_params_t *choices;
    snd_pcm_hw_params_alloca(&choices);
    *offer = (struct card_offer){0};
    if (start_choosing(pcm, choices) < 0)
        return;
    list_rates(pcm, choices, offer);
    snd_pcm_hw_params_get_channels_min(choices, &offer->fewest_channels);
    snd_pcm_hw_params_get_channels_max(choices, &offer->most_channels);
    for (enum sample_format format = 0; format < FORMAT_COUNT; format++)
        offer->formats[format] =
            snd_pcm_hw_params_test_format(pcm, choices, card_format(format)) >= 0;
}

enum card_result card_query(const char *name, struct card_offer *offer, char reason[REASON_SIZE])
{
    snd_pcm_t *pcm;
    enum card_result result = open_device(name, &pcm, reason);
    if (result == CARD_READY) {
        read_offer(pcm, offer);
        snd_pcm_close(pcm);
    }
    return result;
}

void card_describe(const struct card_offer *offer, struct card_words *words)
{
    *words = (struct card_words){.rates = "none", .formats = "none that azitwin reads"};
    int used = 0;
    if (offer->any_rate)
        sprintf(words->rates, "%u to %u", offer->rates[0], offer->rates[offer->rate_count - 1]);
    else
        for (unsigned i = 0; i < offer->rate_count; i++)
            used += sprintf(words->rates + used, "%s%u", used ? ", " : "", offer->rates[i]);

    if (offer->fewest_channels == offer->most_channels)
        sprintf(words->channels, "%u", offer->most_channels);
    else
        sprintf(words->channels, "%u to %u", offer->fewest_channels, offer->most_channels);

    used = 0;
    for (enum sample_format format = 0; format < FORMAT_COUNT; format++)
        if (offer->formats[format])
            used += sprintf(words->formats + used, "%s%s", used ? ", " : "", format_name(format));
}

static bool choose_format(snd_pcm_t *pcm, snd_pcm_hw_params_t *choices, enum sample_format *format)
{
    /* No converter resolves more than 32 bits, so doubles would only take more room. */
    static const enum sample_format ranking[FORMAT_COUNT] = {
        FORMAT_S32LE, FORMAT_S24_3LE, FORMAT_S24LE, FORMAT_F32LE, FORMAT_F64LE, FORMAT_S16LE};
    for (int rank = 0; rank < FORMAT_COUNT; rank++)
        if ((*format == FORMAT_BEST || *format == ranking[rank]) &&
            snd_pcm_hw_params_set_format(pcm, choices, card_format(ranking[rank])) >= 0) {
            *format = ranking[rank];
            return true;
        }
    return false;
}

/* Returns the setting that the device cannot meet, or NULL. */
static const char *choose_signal(snd_pcm_t *pcm, snd_pcm_hw_params_t *choices,
                                 struct source_config *config)
{
    if (config->rate != rint(config->rate) ||
        snd_pcm_hw_params_set_rate(pcm, choices, (unsigned)config->rate, 0) < 0)
        return "input.rate";
    if (snd_pcm_hw_params_set_channels(pcm, choices, config->width) < 0)
        return "input.width, and pick the microphones with input.channels";
    return choose_format(pcm, choices, &config->format) ? NULL : "input.format";
}

/* The buffer's floor comes first, as many cards have few periods and would keep a tiny buffer. */
static int choose_timing(snd_pcm_t *pcm, snd_pcm_hw_params_t *choices,
                         const struct source_config *config)
{
    snd_pcm_uframes_t floor = lrint(shortest_buffer * config->rate);
    snd_pcm_uframes_t buffer = lrint(usual_buffer * config->rate);
    snd_pcm_uframes_t period = config->period ? config->period : lrint(usual_period * config->rate);
    if (snd_pcm_hw_params_set_buffer_size_min(pcm, choices, &floor) < 0)
        snd_pcm_hw_params_set_buffer_size_last(pcm, choices, &floor);
    snd_pcm_hw_params_set_period_size_near(pcm, choices, &period, NULL);
    snd_pcm_hw_params_set_buffer_size_near(pcm, choices, &buffer);
    return snd_pcm_hw_params(pcm, choices);
}

static enum card_result configure(snd_pcm_t *pcm, struct source_config *config,
                                  char reason[REASON_SIZE])
{
    snd_pcm_hw_params_t *choices;
    snd_pcm_hw_params_alloca(&choices);
    struct source_config agreed = *config;
    int error = start_choosing(pcm, choices);
    if (error >= 0 &&
        snd_pcm_hw_params_set_access(pcm, choices, SND_PCM_ACCESS_RW_INTERLEAVED) < 0) {
        snprintf(reason, REASON_SIZE,
                 "%s cannot interleave its channels: use plughw in place of hw", config->name);
        return CARD_REFUSED;
    }

    const char *unmet = error >= 0 ? choose_signal(pcm, choices, &agreed) : NULL;
    if (unmet) {
        struct card_offer offer;
        struct card_words words;
        read_offer(pcm, &offer);
        card_describe(&offer, &words);
        snprintf(reason, REASON_SIZE,
                 "%s cannot capture %u channels at %.10g Hz in format %s. It offers %s channels, "
                 "at %s Hz, as %s. Change %s",
                 config->name, config->width, config->rate, format_name(config->format),
                 words.channels, words.rates, words.formats, unmet);
        return CARD_REFUSED;
    }

    if (error < 0 || (error = choose_timing(pcm, choices, config)) < 0) {
        snprintf(reason, REASON_SIZE, "cannot set up %s: %s", config->name, snd_strerror(error));
        return CARD_ABSENT;
    }
    *config = agreed;
    return CARD_READY;
}

enum card_result card_open(struct source_config *config, snd_pcm_t **pcm, char reason[REASON_SIZE])
{
    enum card_result result = open_device(config->name, pcm, reason);
    if (result == CARD_READY && (result = configure(*pcm, config, reason)) != CARD_READY) {
        snd_pcm_close(*pcm);
        *pcm = NULL;
    }
    return result;
}
