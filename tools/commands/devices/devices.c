/* azitwin devices: the capture devices, and what each can do without resampling. */
#include "rt/source/alsa_device.h"
#include "tools/cli/commands.h"
#include "tools/cli/options.h"

#include <ctype.h>

static const char usage[] =
    "Usage: azitwin devices [DEVICE...]\n"
    "List the sound cards that capture, with their rates, channels and formats.\n"
    "Name any ALSA device, such as hw:1 or default, to ask about that one.\n";

/* A card chooses its own name, so it may hold anything. */
static void print_title(const char *title)
{
    printf("  %-10s", "card");
    for (; *title; title++)
        putchar(iscntrl((unsigned char)*title) ? ' ' : *title);
    putchar('\n');
}

static enum alsa_result show(const char *name, const char *title)
{
    struct alsa_caps caps;
    struct error error;
    enum alsa_result result = alsa_device_query(name, &caps, &error);
    if (result != ALSA_READY && !title) {
        command_fail(EXIT_FAILURE, "%s", error.text);
        return result;
    }

    printf("alsa:%s\n", name);
    if (title)
        print_title(title);
    if (result == ALSA_READY) {
        struct alsa_caps_text text;
        alsa_caps_describe(&caps, &text);
        printf("  %-10s%s Hz\n  %-10s%s\n  %-10s%s\n", "rates", text.rates, "channels",
               text.channels, "formats", text.formats);
    } else {
        printf("  %s\n", error.text);
    }
    return result;
}

/* By the card's identifier, which outlasts a reboot where its number may not. */
static unsigned show_card(int card)
{
    char name[128], title[256];
    snd_ctl_t *control;
    snprintf(name, sizeof name, "hw:%d", card);
    if (snd_ctl_open(&control, name, 0) < 0)
        return 0;

    snd_ctl_card_info_t *about;
    snd_pcm_info_t *stream;
    snd_ctl_card_info_alloca(&about);
    snd_pcm_info_alloca(&stream);
    snd_ctl_card_info(control, about);
    unsigned shown = 0;
    for (int device = -1; snd_ctl_pcm_next_device(control, &device) >= 0 && device >= 0;) {
        snd_pcm_info_set_device(stream, device);
        snd_pcm_info_set_stream(stream, SND_PCM_STREAM_CAPTURE);
        if (snd_ctl_pcm_info(control, stream) < 0)
            continue;
        snprintf(name, sizeof name, "hw:CARD=%s,DEV=%d", snd_ctl_card_info_get_id(about), device);
        snprintf(title, sizeof title, "%s, %s", snd_ctl_card_info_get_name(about),
                 snd_pcm_info_get_name(stream));
        show(name, title);
        shown++;
    }
    snd_ctl_close(control);
    return shown;
}

static unsigned show_virtual_devices(void)
{
    snd_config_t *definitions;
    if (snd_config_update() < 0 || snd_config_search(snd_config, "pcm", &definitions) < 0 ||
        snd_config_copy(&definitions, definitions) < 0)
        return 0;

    unsigned shown = 0;
    snd_config_iterator_t end = snd_config_iterator_end(definitions);
    for (snd_config_iterator_t at = snd_config_iterator_first(definitions); at != end;
         at = snd_config_iterator_next(at)) {
        snd_config_t *definition = snd_config_iterator_entry(at), *entry;
        const char *name, *type;
        if (snd_config_get_id(definition, &name) == 0 &&
            snd_config_search(definition, "type", &entry) == 0 &&
            snd_config_get_string(entry, &type) == 0 && strcmp(type, "azitwin") == 0) {
            show(name, "azitwin's virtual device");
            shown++;
        }
    }
    snd_config_delete(definitions);
    return shown;
}

static void show_all(void)
{
    unsigned shown = 0;
    for (int card = -1; snd_card_next(&card) >= 0 && card >= 0;)
        shown += show_card(card);
    if (shown + show_virtual_devices())
        return;

    if (access("/dev/snd/timer", R_OK) != 0 && errno == EACCES)
        command_fail(0, "this user may not open the sound cards: join the group audio");
    else
        command_fail(0, "there is no capture device. A DAQ without an ALSA driver can feed a pipe "
                        "(see azitwind(8)), and `azitwin demo` needs no hardware");
}

int devices_main(int argc, char **argv)
{
    int status = options_read(argc, argv, usage, &(struct command_option){0}, NULL);
    if (status != OPTIONS_READ)
        return status;

    status = EXIT_SUCCESS;
    if (optind == argc)
        show_all();
    for (char **name = argv + optind; *name; name++) {
        enum alsa_result result = show(*name + (strncmp(*name, "alsa:", 5) == 0 ? 5 : 0), NULL);
        if (result != ALSA_READY)
            status = result == ALSA_REFUSED ? EXIT_MISTAKE : EXIT_FAILURE;
    }
    return status;
}
