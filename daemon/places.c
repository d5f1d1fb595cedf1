#include "daemon/places.h"

#include <errno.h>
#include <grp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static const char *absolute(const char *variable)
{
    const char *value = getenv(variable);
    return value && *value == '/' ? value : NULL;
}

static bool is_auto(const char *setting)
{
    return !strcmp(setting, "auto");
}

/* In systemd's directory, or the XDG one. Empty if there is neither. */
static void default_path(char path[PATH_MAX], const char *variable, const char *under_home,
                         const char *name)
{
    const char *service = absolute("STATE_DIRECTORY"), *base = absolute(variable);
    const char *home = absolute("HOME");
    if (service)
        snprintf(path, PATH_MAX, "%.*s/%s", (int)strcspn(service, ":"), service, name);
    else if (base)
        snprintf(path, PATH_MAX, "%s/azitwin/%s", base, name);
    else if (home)
        snprintf(path, PATH_MAX, "%s/%s/azitwin/%s", home, under_home, name);
    else
        *path = 0;
}

static void find_files(struct places *places, const struct service_settings *settings,
                       const char *suffix)
{
    char name[SUFFIX_SIZE + 16];
    snprintf(name, sizeof name, "twin%s.state", suffix);
    if (is_auto(settings->state.directory))
        default_path(places->state, "XDG_STATE_HOME", ".local/state", name);
    else
        snprintf(places->state, PATH_MAX, "%s/twin.state", settings->state.directory);

    snprintf(name, sizeof name, "recordings%s", suffix);
    if (is_auto(settings->record.directory))
        default_path(places->recordings, "XDG_DATA_HOME", ".local/share", name);
    else
        snprintf(places->recordings, PATH_MAX, "%s", settings->record.directory);
    if (!*places->recordings)
        snprintf(places->recordings, PATH_MAX, "%s", name);
}

static bool find_group(const char *name, gid_t *group, struct ipc_error *error)
{
    if (is_auto(name)) {
        *group = absolute("RUNTIME_DIRECTORY") ? getegid() : NO_GROUP;
        return true;
    }
    const struct group *entry = getgrnam(name);
    if (!entry)
        return ipc_refuse(error, "control.group: there is no group '%s': make it with addgroup",
                          name);
    *group = entry->gr_gid;
    return true;
}

bool places_find(struct places *places, const struct service_settings *settings,
                 struct ipc_error *error)
{
    if (!*settings->state.directory || !*settings->record.directory)
        return ipc_refuse(error, "%s is empty: name a directory, or write auto",
                          *settings->state.directory ? "record.directory" : "state.directory");
    char suffix[SUFFIX_SIZE];
    address_suffix(settings->publish.endpoint, suffix, sizeof suffix);
    find_files(places, settings, suffix);

    const char *control = settings->control.endpoint;
    *places->runtime = 0;
    if (is_auto(control)) {
        address_runtime_directory(places->runtime, sizeof places->runtime);
        snprintf(places->control_endpoint, sizeof places->control_endpoint, "ipc://%s/control%s",
                 places->runtime, suffix);
        control = places->control_endpoint;
    }
    if (!strcmp(control, settings->publish.endpoint))
        return ipc_refuse(error, "control.endpoint and publish.endpoint must differ");

    const char *key = settings->access.key, *clients = settings->access.clients;
    bool curve = settings->publish.curve && !address_path(settings->publish.endpoint);
    places->publish = (struct door){"publish.endpoint", settings->publish.endpoint, 0666,
                                    NO_GROUP,           curve ? key : NULL,         clients};
    places->control = (struct door){
        "control.endpoint", control, 0600, NO_GROUP, address_path(control) ? NULL : key, clients};
    if (!find_group(settings->control.group, &places->control.group, error))
        return false;
    if (places->control.group != NO_GROUP)
        places->control.mode = 0660;
    return door_check(&places->publish, error) && door_check(&places->control, error);
}

bool places_make_runtime(const struct places *places, struct ipc_error *error)
{
    const char *path = places->runtime;
    if (!*path || absolute("RUNTIME_DIRECTORY"))
        return true;
    if (mkdir(path, 0700) != 0 && errno != EEXIST)
        return ipc_fail(error, "cannot make %s for the control socket: %s", path, strerror(errno));
    if (!address_is_own(path))
        return ipc_fail(error, "%s is not this user's own: remove it, or set control.endpoint",
                        path);
    /* The socket's own mode then decides who gets in. */
    if (places->control.group != NO_GROUP)
        chmod(path, 0711);
    return true;
}
