#include "tools/commands/demo/launch.h"

#include "ipc/address.h"

#include <arpa/inet.h>
#include <errno.h>
#include <libgen.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/un.h>
#include <unistd.h>

#define PLUGIN "libasound_module_pcm_azitwin.so"

enum {
    SHORT_PATH = 128 /* holds the demo's folder, and any name in it */
};

/* It is beside this program in a build, and `installed` away from it after an installation. */
static bool find_installed(const char *name, const char *installed, char path[PATH_MAX],
                           struct error *error)
{
    char program[PATH_MAX];
    const char *folder = realpath("/proc/self/exe", program) ? dirname(program) : ".";
    snprintf(path, PATH_MAX, "%s/%s", folder, name);
    if (access(path, R_OK) != 0)
        snprintf(path, PATH_MAX, "%s/%s/%s", folder, installed, name);
    return access(path, R_OK) == 0 ||
           error_set(error, "cannot find %s near %s: run make, or install azitwin again", name,
                     folder);
}

/* A socket's path has to be short, and ALSA cuts its own at a space or a colon. */
static bool make_folder(char folder[PATH_MAX], struct error *error)
{
    const char *const places[] = {getenv("TMPDIR"), "/tmp", getenv("XDG_RUNTIME_DIR")};
    for (size_t i = 0; i < sizeof places / sizeof *places; i++)
        if (places[i] && *places[i] == '/' && !strpbrk(places[i], " :") &&
            snprintf(folder, PATH_MAX, "%s/azitwin-demo-XXXXXX", places[i]) < 96 && mkdtemp(folder))
            return true;
    *folder = '\0';
    return error_set(error, "cannot make a folder in /tmp: %s. Set TMPDIR", strerror(errno));
}

/* `wanted` if it is free, or any free one if that is 0. Otherwise 0. */
static unsigned free_port(unsigned wanted)
{
    struct sockaddr_in address = {
        .sin_family = AF_INET, .sin_port = htons(wanted), .sin_addr = {htonl(INADDR_LOOPBACK)}};
    int probe = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
    if (probe < 0)
        return 0;
    setsockopt(probe, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int));
    bool bound = bind(probe, (struct sockaddr *)&address, sizeof address) == 0 &&
                 getsockname(probe, (struct sockaddr *)&address, &(socklen_t){sizeof address}) == 0;
    close(probe);
    return bound ? ntohs(address.sin_port) : 0;
}

/* Of demos that start together, only one can bind the abstract socket. It holds it until exit. */
static bool is_alone(void)
{
    struct sockaddr_un name = {.sun_family = AF_UNIX, .sun_path = "\0azitwin-demo"};
    int claim = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    char endpoint[ENDPOINT_SIZE];
    struct error error;
    return claim >= 0 && bind(claim, (struct sockaddr *)&name, sizeof name) == 0 &&
           free_port(endpoint_port(DEFAULT_PUBLISH_ENDPOINT)) &&
           !address_find_control(&(struct address){0}, endpoint, &error) && !error.mistake;
}

/* Alone, it takes the usual endpoints, so that every client finds it with no settings. */
static bool choose_endpoints(struct supervisor *supervisor, struct settings *settings,
                             struct error *error)
{
    char text[SHORT_PATH];
    bool publish_given = strcmp(settings->service.publish.endpoint, DEFAULT_PUBLISH_ENDPOINT) != 0;
    bool control_given = strcmp(settings->service.control.endpoint, "auto") != 0;
    if (!publish_given && !is_alone()) {
        snprintf(text, sizeof text, "tcp://127.0.0.1:%u", free_port(0));
        if (!settings_set(settings, "publish.endpoint", text, error))
            return false;
        snprintf(text, sizeof text, "ipc://%.96s/control", supervisor->folder);
        return control_given || settings_set(settings, "control.endpoint", text, error);
    }

    char directory[ENDPOINT_SIZE], suffix[SUFFIX_SIZE];
    address_runtime_directory(directory, sizeof directory);
    address_suffix(settings->service.publish.endpoint, suffix, sizeof suffix);
    if (!control_given)
        snprintf(supervisor->socket, PATH_MAX, "%s/control%s", directory, suffix);
    return true;
}

static bool write_files(const struct supervisor *supervisor, const struct scenario *scenario,
                        const struct settings *settings, char settings_path[SHORT_PATH],
                        struct error *error)
{
    char plugin[PATH_MAX], alsa_path[SHORT_PATH];
    if (!find_installed(PLUGIN, "../lib/azitwin", plugin, error))
        return false;
    snprintf(alsa_path, SHORT_PATH, "%.96s/asound.conf", supervisor->folder);
    snprintf(settings_path, SHORT_PATH, "%.96s/azitwin.conf", supervisor->folder);
    setenv("ALSA_CONFIG_PATH", alsa_path, 1);

    FILE *alsa = fopen(alsa_path, "we"), *ini = fopen(settings_path, "we");
    if (alsa && ini) {
        scenario_write_alsa_config(scenario, plugin, alsa);
        settings_print(settings, ini);
    }
    bool alsa_written = alsa && fclose(alsa) == 0, ini_written = ini && fclose(ini) == 0;
    return (alsa_written && ini_written) ||
           error_set(error, "cannot write in %s: %s", supervisor->folder, strerror(errno));
}

/* What the demo learns must never become a real rig's state, and it saves nothing unasked. */
static bool isolate_state(const struct supervisor *supervisor, struct settings *settings,
                          struct error *error)
{
    return settings_set(settings, "state.directory", supervisor->folder, error) &&
           (settings_given(settings, "snapshot.on_alarm") ||
            settings_set(settings, "snapshot.on_alarm", "off", error));
}

bool launch_daemon(struct supervisor *supervisor, struct scenario *scenario,
                   struct settings *settings, struct error *error)
{
    /* Under systemd, these would make the daemon take itself for the service. */
    static const char *const variables[] = {"NOTIFY_SOCKET",   "WATCHDOG_USEC",
                                            "JOURNAL_STREAM",  "RUNTIME_DIRECTORY",
                                            "STATE_DIRECTORY", NULL};
    for (const char *const *variable = variables; *variable; variable++)
        unsetenv(*variable);

    *supervisor = (struct supervisor){.log = memfd_create("log", MFD_CLOEXEC),
                                      .inherited_fd = scenario->reader};
    char daemon[PATH_MAX], settings_path[SHORT_PATH];
    if (!find_installed("azitwind", "../sbin", daemon, error) ||
        !make_folder(supervisor->folder, error) || !choose_endpoints(supervisor, settings, error) ||
        !isolate_state(supervisor, settings, error) ||
        !write_files(supervisor, scenario, settings, settings_path, error) ||
        !supervisor_start(supervisor, (char *[]){daemon, "-c", settings_path, NULL}, error))
        return false;
    scenario_start(scenario);
    return true;
}
