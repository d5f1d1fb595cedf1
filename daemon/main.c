#include "daemon/loop.h"
#include "dsp/simd/isa.h"
#include "esn/blas.h"

#include <stdlib.h>

static const char usage[] =
    "Usage: azitwind [OPTION...]\n"
    "Runs the digital twin on live microphones, in the foreground, and publishes its "
    "estimates.\n\n" SETTINGS_USAGE "      --check            check the settings, and exit\n"
    "      --print-config     print the settings as an INI file, and exit\n"
    "  -h, --help             print this help\n"
    "      --version          print the version\n\n"
    "It needs a source, such as --set input.source=alsa:hw:1 or pipe:PATH. `azitwin devices`\n"
    "lists the devices, and `azitwin settings` every setting. SIGHUP reloads the live settings.\n";

enum {
    OPTION_CHECK = OPTION_SET + 1,
    OPTION_PRINT,
    OPTION_VERSION
};

static int finish_output(void)
{
    return fflush(stdout) == 0 ? EXIT_SUCCESS : daemon_error(EXIT_FAILURE, "cannot write");
}

static int serve(struct daemon *daemon, const struct settings_arguments *arguments, bool check,
                 bool print)
{
    int status = daemon_configure(daemon, arguments);
    if (status)
        return status;
    bool has_source = *daemon->settings.input.source;
    if (print)
        settings_print(&daemon->settings, stdout);
    else if (check)
        printf("The settings are valid%s.\n", has_source ? "" : ", but name no input.source yet");
    if (check && !print && *daemon->settings.calibration.reading)
        printf("In them, %s\n", daemon->settings.calibration.reading);
    if (check || print)
        return finish_output();
    if (!has_source)
        return daemon_error(EXIT_MISTAKE,
                            "there is no source: set input.source to alsa:DEVICE or pipe:PATH. "
                            "`azitwin devices` lists the devices, and `azitwin demo` needs none");
    status = daemon_start(daemon);
    return status || !daemon->pipeline ? status : daemon_run(daemon);
}

int main(int argc, char **argv)
{
    blas_forbid_threads(argv);
    isa_flush_denormals();

    static const struct option options[] = {
        SETTINGS_OPTIONS,
        {"check", no_argument, NULL, OPTION_CHECK},
        {"print-config", no_argument, NULL, OPTION_PRINT},
        {"help", no_argument, NULL, 'h'},
        {"version", no_argument, NULL, OPTION_VERSION},
        {0},
    };
    static struct daemon daemon;
    static struct settings_arguments arguments;
    bool check = false, print = false;
    for (int option; (option = getopt_long(argc, argv, "c:h", options, NULL)) != -1;) {
        if (option == 'h' || option == OPTION_VERSION) {
            fputs(option == 'h' ? usage : "azitwind " AZITWIN_VERSION "\n", stdout);
            return finish_output();
        }
        if (option == OPTION_CHECK)
            check = true;
        else if (option == OPTION_PRINT)
            print = true;
        else if (!settings_argument(&arguments, option, optarg))
            return daemon_error(EXIT_MISTAKE, "see azitwind --help");
    }
    if (optind < argc)
        return daemon_error(EXIT_MISTAKE, "azitwind takes only options: give a file of settings "
                                          "with -c, and commands with azitwin ctl");
    int status = serve(&daemon, &arguments, check, print);
    daemon_release(&daemon);
    return status;
}
