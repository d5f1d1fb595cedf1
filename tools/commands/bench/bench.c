#include "dsp/simd/isa.h"
#include "tools/cli/commands.h"
#include "tools/cli/options.h"
#include "tools/commands/bench/timing.h"

#include <math.h>
#include <stdlib.h>

/* The settings fit if the twin leaves half of a core for the rest of the daemon. */
static const double MAX_LOAD = 0.5;

static const char usage[] =
    "Usage: azitwin bench [OPTION...]\n"
    "Times the twin on this machine, with a simulated rig of the given settings.\n\n"
    "      --json             print the figures as JSON\n"
    "      --seconds S        of signal in each run (20)\n" SETTINGS_USAGE;

static double load_of(const struct bench_result *timing)
{
    return timing->step / timing->period;
}

static void print_row(const char *name, const struct time_stats *stats)
{
    printf("  %-12s%9.3f%9.3f%10.2f%9.1f\n", name, stats->mean, stats->median, stats->p999,
           stats->worst);
}

static void print_table(const struct twin_config *config, const struct bench_result *timing)
{
    printf("%s profile, %u microphone%s at %g Hz, %u members, %s, %s kernels\n",
           twin_profile_name(config->profile), config->microphones,
           config->microphones == 1 ? "" : "s", config->rate, config->members,
           timing->network ? "with a network" : "no network in use", isa_name(isa_chosen()));
    printf("An analysis every %u samples, which is %.1f us.\n\n", timing->decimation,
           timing->period);
    printf("  %-12s%9s%9s%10s%9s\n", "us each", "mean", "median", "99.9 %", "worst");
    for (int stage = 0; stage < STEP_STAGES; stage++)
        print_row(stage_names[stage], &timing->stages[stage]);
    print_row("all", &timing->whole);

    double load = load_of(timing);
    printf("\nWith no clock read between the stages, a step takes %.3f us: %.3g %% of real time.\n",
           timing->step, 100 * load);
    if (!isnan(timing->training))
        printf("Training a network takes %.3g s, on another thread.\n", timing->training);
    if (load < MAX_LOAD)
        printf("These settings fit. One core has time for %.0f such twins.\n", floor(1 / load));
    else
        puts("These settings do not fit: use fewer members, neurons or microphones, or a larger "
             "twin.decimation.");
}

static void add_stats(struct json *json, const char *name, const struct time_stats *stats)
{
    json_open(json, name, '{');
    json_number(json, "mean", stats->mean);
    json_number(json, "median", stats->median);
    json_number(json, "p999", stats->p999);
    json_number(json, "worst", stats->worst);
    json_close(json, '}');
}

static int print_json(const struct bench_result *timing)
{
    struct json json = {0};
    json_begin(&json);
    json_text(&json, "kernels", isa_name(isa_chosen()));
    json_count(&json, "decimation", timing->decimation);
    json_count(&json, "analyses", timing->analyses);
    json_flag(&json, "network", timing->network);
    json_number(&json, "period_us", timing->period);
    json_number(&json, "step_us", timing->step);
    json_number(&json, "load", load_of(timing));
    json_flag(&json, "fits", load_of(timing) < MAX_LOAD);
    json_number(&json, "training_s", timing->training);
    json_open(&json, "stages_us", '{');
    for (int stage = 0; stage < STEP_STAGES; stage++)
        add_stats(&json, stage_names[stage], &timing->stages[stage]);
    add_stats(&json, "all", &timing->whole);
    json_close(&json, '}');
    struct error error;
    return command_print_json(&json, &error) ? EXIT_SUCCESS : command_error(&error);
}

static int run(const struct settings_arguments *arguments, double seconds, bool as_json)
{
    static struct settings settings;
    struct error error;
    struct channel_map map;
    if (!settings_gather(&settings, arguments, &error) ||
        !settings_resolve(&settings, 0, 0, NULL, &map, &error))
        return command_mistake(&error);

    struct bench_result timing;
    if (!timing_measure(&settings, seconds, &timing, &error))
        return command_error(&error);
    if (as_json)
        return print_json(&timing);
    print_table(&settings.twin, &timing);
    return EXIT_SUCCESS;
}

int bench_main(int argc, char **argv)
{
    struct settings_arguments arguments = {0};
    double seconds = 20;
    bool as_json = false;
    const struct command_option options[] = {
        {"json", .flag = &as_json}, {"seconds", .number = &seconds, .low = 0.1, .high = 3600}, {0}};
    int status = options_read(argc, argv, usage, options, &arguments);
    if (status != OPTIONS_READ)
        return status;
    if (optind < argc)
        return command_fail(
            EXIT_MISTAKE,
            "bench takes no file, as it simulates its own rig: see azitwin bench --help");
    return run(&arguments, seconds, as_json);
}
