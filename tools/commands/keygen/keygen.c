#include "daemon/settings/arguments.h"
#include "ipc/keys.h"
#include "tools/cli/commands.h"

#include <stdlib.h>
#include <string.h>

static const char usage[] =
    "Usage: azitwin keygen NAME\n"
    "Makes a CURVE key pair for access over the network: NAME.key, which is public, and\n"
    "NAME.key_secret. The daemon and each client need a pair of their own.\n\n"
    "  the daemon    access.key is its .key_secret file\n"
    "                access.clients is a directory with each allowed client's .key file\n"
    "  a client      access.key is its .key_secret file\n"
    "                access.server is the daemon's .key file\n";

int keygen_main(int argc, char **argv)
{
    if (argc == 2 && (!strcmp(argv[1], "--help") || !strcmp(argv[1], "-h")))
        return command_help(usage);
    if (argc != 2 || !*argv[1] || *argv[1] == '-')
        return command_fail(EXIT_MISTAKE, "keygen takes one name for the key's two files, such as: "
                                          "azitwin keygen control-room");
    struct error error;
    if (!keys_generate(argv[1], &error))
        return command_error(&error);
    printf("%s.key\n%s.key_secret\n", argv[1], argv[1]);
    return EXIT_SUCCESS;
}
