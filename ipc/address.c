#include "ipc/address.h"

#include <errno.h>
#include <glob.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

const char *endpoint_path(const char *endpoint)
{
    return strncmp(endpoint, "ipc://", 6) == 0 ? endpoint + 6 : NULL;
}

unsigned endpoint_port(const char *endpoint)
{
    if (strncmp(endpoint, "tcp://", 6) != 0 || strrchr(endpoint, ':') <= endpoint + 6)
        return 0;
    char *end;
    unsigned long port = strtoul(strrchr(endpoint, ':') + 1, &end, 10);
    return *end || port > UINT16_MAX ? 0 : port;
}

bool endpoint_check(const char *setting, const char *endpoint, struct error *error)
{
    const char *path = endpoint_path(endpoint);
    size_t longest = sizeof((struct sockaddr_un){0}).sun_path - 1;
    if (path && strlen(path) > longest)
        return error_set_key(error, setting,
                             "%s: the path of a socket can have %zu bytes at most, not %zu: %s",
                             setting, longest, strlen(path), path);
    /* ZeroMQ reads these two as a socket without a file, which anybody may use, or a random one. */
    if (path ? *path && *path != '@' && *path != '*' : endpoint_port(endpoint) != 0)
        return true;
    return error_set_key(error, setting, "%s is '%s', but must be tcp://ADDRESS:PORT or ipc://FILE",
                         setting, endpoint);
}

void endpoint_for_connect(const char *bound, char endpoint[ENDPOINT_SIZE])
{
    if (!strncmp(bound, "tcp://*:", 8) || !strncmp(bound, "tcp://0.0.0.0:", 14))
        snprintf(endpoint, ENDPOINT_SIZE, "tcp://127.0.0.1:%u", endpoint_port(bound));
    else
        snprintf(endpoint, ENDPOINT_SIZE, "%s", bound);
}

void address_suffix(const char *publish, char *suffix, size_t size)
{
    char endpoint[ENDPOINT_SIZE];
    endpoint_for_connect(publish, endpoint);
    bool local =
        !strncmp(endpoint, "tcp://127.0.0.1:", 16) || !strncmp(endpoint, "tcp://localhost:", 16);
    if (local && endpoint_port(endpoint) == endpoint_port(DEFAULT_PUBLISH_ENDPOINT)) {
        *suffix = 0;
    } else if (local) {
        snprintf(suffix, size, "-%u", endpoint_port(endpoint));
    } else {
        uint32_t hash = 2166136261U; /* FNV-1a */
        for (const char *c = endpoint; *c; c++)
            hash = (hash ^ (unsigned char)*c) * 16777619U;
        snprintf(suffix, size, "-%08x", hash);
    }
}

void address_runtime_directory(char *path, size_t size)
{
    const char *service = getenv("RUNTIME_DIRECTORY"), *user = getenv("XDG_RUNTIME_DIR");
    if (service && *service == '/')
        snprintf(path, size, "%.*s", (int)strcspn(service, ":"), service);
    else if (user && *user == '/' && access(user, W_OK) == 0)
        snprintf(path, size, "%s/azitwin", user);
    else
        snprintf(path, size, "/tmp/azitwin-%u", geteuid());
}

bool address_is_own(const char *directory)
{
    struct stat status;
    return stat(directory, &status) == 0 && S_ISDIR(status.st_mode) && status.st_uid == geteuid() &&
           !(status.st_mode & S_IWOTH);
}

int endpoint_probe(const char *path)
{
    struct sockaddr_un peer = {.sun_family = AF_UNIX};
    if (snprintf(peer.sun_path, sizeof peer.sun_path, "%s", path) >= (int)sizeof peer.sun_path)
        return ENAMETOOLONG;
    int descriptor = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (descriptor < 0)
        return errno;
    int result = connect(descriptor, (struct sockaddr *)&peer, sizeof peer) == 0 ? 0 : errno;
    close(descriptor);
    return result == EAGAIN ? 0 : result;
}

struct daemon_search {
    unsigned count;
    char first[ENDPOINT_SIZE], last[ENDPOINT_SIZE];
    char forbidden[ENDPOINT_SIZE];
};

static void search_directory(struct daemon_search *search, const char *directory,
                             const char *suffix)
{
    char pattern[ENDPOINT_SIZE];
    if (access(directory, X_OK) != 0 && errno == EACCES)
        snprintf(search->forbidden, ENDPOINT_SIZE, "%s", directory);
    snprintf(pattern, sizeof pattern, "%.900s/control%s", directory, suffix);
    glob_t found;
    if (glob(pattern, 0, NULL, &found) != 0)
        return;
    for (size_t i = 0; i < found.gl_pathc; i++) {
        int result = endpoint_probe(found.gl_pathv[i]);
        if (result == EACCES && !strstr(found.gl_pathv[i], ".lock"))
            snprintf(search->forbidden, ENDPOINT_SIZE, "%s", found.gl_pathv[i]);
        else if (result == 0)
            snprintf(search->count++ ? search->last : search->first, ENDPOINT_SIZE, "ipc://%s",
                     found.gl_pathv[i]);
    }
    globfree(&found);
}

static void search_everywhere(struct daemon_search *search, const char *suffix)
{
    char own[ENDPOINT_SIZE];
    address_runtime_directory(own, sizeof own);
    if (address_is_own(own))
        search_directory(search, own, suffix);
    glob_t services;
    if (glob("/run/azitwin*", GLOB_ONLYDIR, NULL, &services) != 0)
        return;
    for (size_t i = 0; i < services.gl_pathc; i++)
        if (strcmp(services.gl_pathv[i], own) != 0)
            search_directory(search, services.gl_pathv[i], suffix);
    globfree(&services);
}

bool address_find_control(const struct address *address, char endpoint[ENDPOINT_SIZE],
                          struct error *error)
{
    if (address->control && strcmp(address->control, "auto") != 0) {
        endpoint_for_connect(address->control, endpoint);
        return endpoint_check("control.endpoint", endpoint, error);
    }
    char suffix[SUFFIX_SIZE];
    address_suffix(address->publish ? address->publish : DEFAULT_PUBLISH_ENDPOINT, suffix,
                   sizeof suffix);
    struct daemon_search search = {0};
    search_everywhere(&search, suffix);
    if (!search.count && !*search.forbidden && !address->publish) {
        search_everywhere(&search, "-*");
        if (search.count > 1)
            return error_set_key(
                error, NULL,
                "several daemons are running, such as at %s and %s: choose one with "
                "-c FILE or --set control.endpoint=...",
                search.first, search.last);
    }
    if (search.count) {
        memcpy(endpoint, search.first, ENDPOINT_SIZE);
        return true;
    }
    if (*search.forbidden)
        return endpoint_forbidden(search.forbidden, error);
    return error_set(error,
                     "no daemon is running here: start azitwind, or name one with -c FILE or "
                     "--set control.endpoint=...");
}

bool endpoint_forbidden(const char *path, struct error *error)
{
    return error_set(error,
                     "no permission to use %s: only the daemon's user and the operators' group may "
                     "control it. Join that group (adduser USER azitwin), and log in again",
                     path);
}
