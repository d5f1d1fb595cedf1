#include "daemon/service/paths.h"

#include "rt/base/text.h"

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

/* No shell reads the settings, so "~/" would make a folder of that name. */
static void given_path(char path[PATH_MAX], const char *directory)
{
    const char *home = absolute("HOME");
    bool at_home = home && *directory == '~' && (directory[1] == '/' || !directory[1]);
    snprintf(path, PATH_MAX, "%s%s", at_home ? home : "", directory + at_home);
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

static void state_path(char path[PATH_MAX], const struct service_settings *settings,
                       const char *stem, const char *extension)
{
    char suffix[SUFFIX_SIZE], name[SUFFIX_SIZE + 32];
    address_suffix(settings->publish.endpoint, suffix, sizeof suffix);
    snprintf(name, sizeof name, "%s%s.%s", stem, suffix, extension);
    if (is_auto(settings->state.directory)) {
        default_path(path, "XDG_STATE_HOME", ".local/state", name);
    } else {
        given_path(path, settings->state.directory);
        text_append(path, PATH_MAX, "/%s.%s", stem, extension);
    }
}

void paths_find_history(const struct service_settings *settings, char path[PATH_MAX])
{
    state_path(path, settings, "history", "sqlite");
}

static void find_files(struct paths *paths, const struct service_settings *settings,
                       const char *suffix)
{
    state_path(paths->state, settings, "twin", "state");
    paths_find_history(settings, paths->history);

    char name[SUFFIX_SIZE + 16];
    snprintf(name, sizeof name, "recordings%s", suffix);
    if (is_auto(settings->record.directory))
        default_path(paths->recordings, "XDG_DATA_HOME", ".local/share", name);
    else
        given_path(paths->recordings, settings->record.directory);
    if (!*paths->recordings)
        snprintf(paths->recordings, PATH_MAX, "%s", name);
}

static bool find_group(const char *name, gid_t *group, struct error *error)
{
    if (is_auto(name)) {
        *group = absolute("RUNTIME_DIRECTORY") ? getegid() : NO_GROUP;
        return true;
    }
    const struct group *entry = getgrnam(name);
    if (!entry)
        return error_set_key(error, "control.group",
                             "control.group: there is no group '%s': make it with addgroup", name);
    *group = entry->gr_gid;
    return true;
}

bool paths_find(struct paths *paths, const struct service_settings *settings, struct error *error)
{
    const char *empty = !*settings->state.directory    ? "state.directory"
                        : !*settings->record.directory ? "record.directory"
                                                       : NULL;
    if (empty)
        return error_set_key(error, empty, "%s is empty: name a directory, or write auto", empty);
    char suffix[SUFFIX_SIZE];
    address_suffix(settings->publish.endpoint, suffix, sizeof suffix);
    find_files(paths, settings, suffix);

    const char *control = settings->control.endpoint;
    *paths->runtime = 0;
    if (is_auto(control)) {
        address_runtime_directory(paths->runtime, sizeof paths->runtime);
        snprintf(paths->control_endpoint, sizeof paths->control_endpoint, "ipc://%s/control%s",
                 paths->runtime, suffix);
        control = paths->control_endpoint;
    }
    if (!strcmp(control, settings->publish.endpoint))
        return error_set_key(error, "control.endpoint",
                             "control.endpoint and publish.endpoint must differ");

    const char *key = settings->access.key, *clients = settings->access.clients;
    bool curve = settings->publish.curve && !endpoint_path(settings->publish.endpoint);
    paths->publish = (struct bind_config){"publish.endpoint", settings->publish.endpoint, 0666,
                                          NO_GROUP,           curve ? key : NULL,         clients};
    paths->control = (struct bind_config){
        "control.endpoint", control, 0600, NO_GROUP, endpoint_path(control) ? NULL : key, clients};
    if (!find_group(settings->control.group, &paths->control.group, error))
        return false;
    if (paths->control.group != NO_GROUP)
        paths->control.mode = 0660;
    return bind_config_check(&paths->publish, error) && bind_config_check(&paths->control, error);
}

bool paths_make_runtime(const struct paths *paths, struct error *error)
{
    const char *path = paths->runtime;
    if (!*path || absolute("RUNTIME_DIRECTORY"))
        return true;
    if (mkdir(path, 0700) != 0 && errno != EEXIST)
        return error_set(error, "cannot make %s for the control socket: %s", path, strerror(errno));
    if (!address_is_own(path))
        return error_set(error, "%s is not this user's own: remove it, or set control.endpoint",
                         path);
    /* The socket's own mode then decides who gets in. */
    if (paths->control.group != NO_GROUP)
        chmod(path, 0711);
    return true;
}
