#include "daemon/settings/arguments.h"
#include "dsp/simd/isa.h"
#include "esn/blas.h"
#include "tools/cli/commands.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

static const struct subcommand {
    const char *name;
    int (*run)(int argc, char **argv);
    const char *summary;
} commands[] = {
    {"demo", demo_main, "run the daemon on a simulated rig or a recording, and watch it"},
    {"watch", watch_main, "show the live twin in the terminal"},
    {"view", view_main, "serve the live page"},
    {"ctl", ctl_main, "send one command to the daemon"},
    {"history", history_main, "look back over what the daemon has stored"},
    {"relay", relay_main, "pass the alarms on to a program or a PLC"},
    {"info", info_main, "say what is in a recording"},
    {"replay", replay_main, "run the twin on a recording"},
    {"forecast", forecast_main,
     "predict the amplitudes after a recording, or what a change would do"},
    {"identify", identify_main,
     "estimate each mode from whole recordings, and map their stability"},
    {"sweep", sweep_main, "replay once for each value of a setting, and compare"},
    {"train", train_main, "train a bias network on recordings"},
    {"simulate", simulate_main, "write a simulated recording"},
    {"settings", settings_main, "list every setting"},
    {"devices", devices_main, "list the capture devices"},
    {"keygen", keygen_main, "make a key pair for access over the network"},
    {"bench", bench_main, "measure this machine"},
    {0},
};

static void usage(FILE *out)
{
    fputs("Usage: azitwin COMMAND [OPTION...]\n"
          "A real-time digital twin of thermoacoustic instabilities.\n\n",
          out);
    for (const struct subcommand *command = commands; command->name; command++)
        fprintf(out, "  %-10s%s\n", command->name, command->summary);
    fputs("\nEach command has its own --help. --version prints the version.\n", out);
}

static int dispatch(int argc, char **argv)
{
    if (argc < 2) {
        usage(stderr);
        return EXIT_MISTAKE;
    }
    if (!strcmp(argv[1], "--help") || !strcmp(argv[1], "-h") || !strcmp(argv[1], "help")) {
        usage(stdout);
        return EXIT_SUCCESS;
    }
    if (!strcmp(argv[1], "--version")) {
        puts("azitwin " AZITWIN_VERSION);
        return EXIT_SUCCESS;
    }
    for (const struct subcommand *command = commands; command->name; command++)
        if (!strcmp(argv[1], command->name))
            return command->run(argc - 1, argv + 1);
    return command_fail(EXIT_MISTAKE, "there is no command '%s': see azitwin --help", argv[1]);
}

int main(int argc, char **argv)
{
    blas_forbid_threads(argv);
    isa_flush_denormals();
    int status = dispatch(argc, argv);
    if (status == EXIT_SUCCESS && fflush(stdout) != 0)
        return command_fail(EXIT_FAILURE, "cannot write the result: %s", strerror(errno));
    return status;
}
