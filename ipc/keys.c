#include "ipc/keys.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>
#include <zmq.h>

enum {
    MAX_FILE_SIZE = 8192
};

/* Finds the line `name = "KEY"`. */
static bool find_key(const char *text, const char *name, char key[KEY_LETTERS + 1])
{
    for (const char *line = text; *line; line += strcspn(line, "\r\n")) {
        line += strspn(line, " \t\r\n");
        if (strncmp(line, name, strlen(name)) != 0)
            continue;
        const char *value = line + strlen(name);
        value += strspn(value, " \t");
        if (*value++ != '=')
            return false;
        value += strspn(value, " \t\"'");
        size_t length = 0;
        while (value[length] > ' ' && value[length] < 0x7f && !strchr("\"'", value[length]))
            length++;
        if (length != KEY_LETTERS)
            return false;
        snprintf(key, KEY_LETTERS + 1, "%.*s", KEY_LETTERS, value);
        uint8_t bytes[KEY_BYTES];
        return zmq_z85_decode(bytes, key) != NULL;
    }
    return false;
}

bool keys_read(const char *setting, const char *path, bool secret, struct key_pair *keys,
               struct error *error)
{
    FILE *file = fopen(path, "re");
    if (!file)
        return error_set_key(error, setting, "%s: cannot read %s: %s", setting, path,
                             strerror(errno));
    char text[MAX_FILE_SIZE];
    text[fread(text, 1, sizeof text - 1, file)] = 0;
    fclose(file);
    *keys = (struct key_pair){0};
    if (!find_key(text, "public-key", keys->public))
        return error_set_key(error, setting, "%s: %s holds no key: make one with azitwin keygen",
                             setting, path);
    if (secret && !find_key(text, "secret-key", keys->secret))
        return error_set_key(
            error, setting, "%s: %s holds no secret key: name the .key_secret file", setting, path);
    return true;
}

static bool write_file(const char *path, const char *public, const char *secret,
                       struct error *error)
{
    int file = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, secret ? 0600 : 0644);
    if (file < 0 && errno == EEXIST)
        return error_set_key(error, NULL, "%s exists already: choose another name, or remove it",
                             path);
    if (file < 0)
        return error_set(error, "cannot write %s: %s", path, strerror(errno));
    bool written = dprintf(file, "# A ZeroMQ CURVE key for azitwin. %s\ncurve\n",
                           secret ? "Keep this file secret." : "This file is public.") > 0 &&
                   dprintf(file, "    public-key = \"%s\"\n", public) > 0 &&
                   (!secret || dprintf(file, "    secret-key = \"%s\"\n", secret) > 0) &&
                   fsync(file) == 0;
    if (!written) {
        error_set(error, "cannot write %s: %s", path, strerror(errno));
        unlink(path);
    }
    close(file);
    return written;
}

bool keys_generate(const char *name, struct error *error)
{
    char public_path[PATH_MAX], secret_path[PATH_MAX];
    if (snprintf(secret_path, PATH_MAX, "%s.key_secret", name) >= PATH_MAX)
        return error_set_key(error, NULL, "the name of the key is too long");
    snprintf(public_path, PATH_MAX, "%s.key", name);
    struct key_pair keys;
    if (zmq_curve_keypair(keys.public, keys.secret) != 0)
        return error_set(error, "this ZeroMQ was built without CURVE");
    if (!write_file(secret_path, keys.public, keys.secret, error))
        return false;
    if (write_file(public_path, keys.public, NULL, error))
        return true;
    unlink(secret_path);
    return false;
}

unsigned keys_listed(const char *directory, const char *public)
{
    DIR *folder = opendir(directory);
    if (!folder)
        return 0;
    unsigned count = 0;
    for (struct dirent *entry; (entry = readdir(folder));) {
        const char *extension = strrchr(entry->d_name, '.');
        if (!extension || strcmp(extension, ".key") != 0)
            continue;
        char path[PATH_MAX];
        snprintf(path, sizeof path, "%s/%s", directory, entry->d_name);
        struct key_pair keys;
        struct error ignored;
        count += keys_read("", path, false, &keys, &ignored) &&
                 (!public || !strcmp(keys.public, public));
    }
    closedir(folder);
    return count;
}

bool curve_configure_client(void *socket, const struct address *address, struct error *error)
{
    if (!address->key || !*address->key || !address->server || !*address->server)
        return error_set_key(error, NULL,
                             "this connection needs CURVE: set access.key to your .key_secret "
                             "file and access.server to the daemon's .key file");
    struct key_pair own, server;
    if (!keys_read("access.key", address->key, true, &own, error) ||
        !keys_read("access.server", address->server, false, &server, error))
        return false;
    if (zmq_setsockopt(socket, ZMQ_CURVE_SERVERKEY, server.public, sizeof server.public) != 0 ||
        zmq_setsockopt(socket, ZMQ_CURVE_PUBLICKEY, own.public, sizeof own.public) != 0 ||
        zmq_setsockopt(socket, ZMQ_CURVE_SECRETKEY, own.secret, sizeof own.secret) != 0)
        return error_set(error, "cannot use CURVE: %s", zmq_strerror(errno));
    return true;
}
