/* azitwin simulate: its command line. */
#include "tools/cli/commands.h"
#include "tools/cli/options.h"
#include "tools/commands/simulate/simulation.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const char usage[] =
    "Usage: azitwin simulate --out FILE.wav [OPTION...]\n"
    "Writes what the microphones of a simulated combustor hear, in Pa.\n\n"
    "  -o, --out FILE.wav     where to write; - gives raw f32le on standard output\n"
    "      --truth            also write FILE.truth.wav and FILE.truth.csv\n"
    "      --seconds S        the length (20)\n"
    "      --seed N           draws the noise and the flaws (1)\n"
    "      --phi A[,B]        the equivalence ratio (0.5375); the rig is stable below 0.513\n"
    "      --drift HZ         how far the frequency moves\n"
    "      --step S           go from A to B, and drift, at once at this time\n"
    "      --ramp S,S         or steadily between these times (the whole length)\n"
    "      --no-flaws         no errors of gain or phase, no harmonic, and steady shifts\n"
    "      --noise X          times the noise and the shifts of the paper's rig (1)\n"
    "      --nu A[,B]         the growth rate in 1/s, in place of the one that --phi gives\n"
    "      --c2beta A[,B]     likewise the resistive asymmetry\n"
    "      --epsilon X        the reactive asymmetry (0.0023)\n"
    "      --theta-beta RAD   the direction of the resistive asymmetry (0.63)\n"
    "      --theta-epsilon RAD  and of the reactive one (0.66)\n"
    "      --kappa X          the saturation, 1/(Pa^2 s) (0.00012)\n"
    "      --forcing G        the turbulent forcing, Pa^2/s (440000)\n"
    "      --roar PA          the RMS of a low rumble that the microphones share\n"
    "      --machinery HZ/PA[/START]  a steady tone, from START s on; may be repeated\n"
    "      --clip PA          where the microphones clip\n" SETTINGS_USAGE "\n"
    "Several modes, with other physics than the twin's, in place of the paper's one:\n"
    "      --mode HZ/ORDER/GROWTH[:END][/PA]  a mode, its growth rate in 1/s before and after the\n"
    "                         change, and its RMS amplitude while stable (100); up to 12 of them\n"
    "      --flame LAW        cubic, arctan or subcritical (cubic)\n"
    "      --flame-pressure PA  at which the flames saturate (900)\n"
    "      --delay PERIODS    of the flames, in periods of the first mode (0)\n"
    "      --wander HZ        the RMS of each frequency's random part\n"
    "      --gusts X          the RMS of the logarithm of the forcing's envelope\n"
    "      --load-steps S     the forcing goes up fourfold, and back, at this interval\n"
    "      --narrow-forcing HZ  the width of the band about each mode that is forced\n"
    "      --shape-change X   how far the modes' shapes change at the flames' pressure\n"
    "      --distortion X     the microphones' square term, at the flames' pressure\n\n"
    "The rig is the paper's, unless input.rate, rig.angles, rig.order, rig.frequency or, at\n"
    "order 0, input.width say otherwise.\n";

/* Four months, beyond which a length is surely a typing error. */
static const double MAX_SECONDS = 1e7;

struct simulate_request {
    struct simulation simulation;
    struct settings_arguments arguments;
    double seed, step, ramp[2], phi[2], nu[2], c2beta[2];
    bool no_flaws;
};

static bool parse_mode(void *combustor, const char *text, struct error *error)
{
    return combustor_add_mode(combustor, text, error);
}

static bool parse_law(void *combustor, const char *text, struct error *error)
{
    return combustor_set_law(combustor, text, error);
}

static bool parse_machine(void *background, const char *text, struct error *error)
{
    return background_add_machine(background, text, error);
}

static int read_options(struct simulate_request *request, int argc, char **argv)
{
    struct simulation *simulation = &request->simulation;
    struct rig_config *rig = &simulation->rig;
    struct combustor_config *combustor = &rig->combustor;
    const struct command_option options[] = {
        {"out", 'o', .text = &simulation->path},
        {"truth", .flag = &simulation->truth},
        {"no-flaws", .flag = &request->no_flaws},
        {"seconds", .number = &simulation->seconds, .low = 1e-3, .high = MAX_SECONDS},
        {"seed", .number = &request->seed, .low = 0, .high = UINT32_MAX},
        {"phi", .pair = request->phi, .low = 0.42, .high = 0.8},
        {"drift", .number = &rig->drift, .low = -1e5, .high = 1e5},
        {"step", .number = &request->step, .low = 0, .high = MAX_SECONDS},
        {"ramp", .pair = request->ramp, .low = 0, .high = MAX_SECONDS},
        {"noise", .number = &rig->noise, .low = 0, .high = 1e6},
        {"nu", .pair = request->nu, .low = -1e5, .high = 1e5},
        {"c2beta", .pair = request->c2beta, .low = 0, .high = 1e5},
        {"epsilon", .number = &rig->epsilon, .low = 0, .high = 0.5},
        {"theta-beta", .number = &rig->theta_beta, .low = -7, .high = 7},
        {"theta-epsilon", .number = &rig->theta_epsilon, .low = -7, .high = 7},
        {"kappa", .number = &rig->kappa, .low = 0, .high = 1e12},
        {"forcing", .number = &rig->forcing, .low = 0, .high = 1e15},
        {"roar", .number = &rig->background.roar, .low = 0, .high = 1e9},
        {"machinery", .parse = parse_machine, .context = &rig->background},
        {"clip", .number = &rig->clip, .low = 1e-9, .high = 1e15},
        {"mode", .parse = parse_mode, .context = combustor},
        {"flame", .parse = parse_law, .context = combustor},
        {"flame-pressure", .number = &combustor->flame_pressure, .low = 1e-9, .high = 1e15},
        {"delay", .number = &combustor->delay, .low = 0, .high = 20},
        {"wander", .number = &combustor->wander, .low = 0, .high = 100},
        {"gusts", .number = &combustor->gusts, .low = 0, .high = 2},
        {"load-steps", .number = &combustor->load_steps, .low = 0, .high = MAX_SECONDS},
        {"narrow-forcing", .number = &combustor->narrow_forcing, .low = 0, .high = 1000},
        {"shape-change", .number = &combustor->shape_change, .low = 0, .high = 10},
        {"distortion", .number = &rig->distortion, .low = 0, .high = 10},
        {0},
    };
    return options_read(argc, argv, usage, options, &request->arguments);
}

static bool check_output(const struct simulation *simulation, struct error *error)
{
    if (!simulation->path)
        return error_set(error, "say where to write, with --out FILE.wav");
    if (strcmp(simulation->path, "-") != 0) {
        const char *extension = strrchr(simulation->path, '.');
        if (!extension || strcasecmp(extension, ".wav") != 0)
            return error_set(error, "simulate writes WAV: end the name in .wav, or give "
                                    "--out - for raw samples");
        return simulation->rig.rate == floor(simulation->rig.rate) ||
               error_set(error, "a WAV file needs an input.rate that is a whole number");
    }
    if (simulation->truth)
        return error_set(error, "--truth is written beside a file: give --out FILE.wav");
    return !isatty(STDOUT_FILENO) ||
           error_set(error, "--out - writes raw samples: send them to a pipe or a file");
}

/* Each kind of rig refuses the other's options, which would do nothing. */
static bool check_kind(const struct simulate_request *request, struct error *error)
{
    const struct rig_config *rig = &request->simulation.rig;
    const struct combustor_config *combustor = &rig->combustor;
    if (!combustor->mode_count)
        return (combustor->law == FLAME_CUBIC &&
                combustor->flame_pressure == DEFAULT_FLAME_PRESSURE && combustor->delay == 0 &&
                combustor->wander == 0 && combustor->gusts == 0 && combustor->load_steps == 0 &&
                combustor->narrow_forcing == 0 && combustor->shape_change == 0 &&
                rig->distortion == 0) ||
               error_set(error, "--flame, --flame-pressure, --delay, --wander, --gusts, "
                                "--load-steps, --narrow-forcing, --shape-change and --distortion "
                                "need a --mode, such as --mode 1090/1/-20");
    struct rig_config paper;
    rig_config_defaults(&paper, RIG_DEFAULT_PHI);
    return (request->phi[0] == paper.phi && isnan(request->phi[1]) && isnan(request->nu[0]) &&
            isnan(request->c2beta[0]) && rig->epsilon == paper.epsilon &&
            rig->theta_beta == paper.theta_beta && rig->theta_epsilon == paper.theta_epsilon &&
            rig->kappa == paper.kappa && rig->forcing == paper.forcing) ||
           error_set(error, "--phi, --nu, --c2beta, --epsilon, the thetas, --kappa and --forcing "
                            "describe the paper's rig: leave them out with --mode");
}

static bool has_change(const struct rig_config *rig)
{
    for (unsigned mode = 0; mode < rig->combustor.mode_count; mode++)
        if (rig->combustor.modes[mode].growth_rate_end != rig->combustor.modes[mode].growth_rate)
            return true;
    return !isnan(rig->phi_end) || !isnan(rig->nu_end) || !isnan(rig->c2beta_end) ||
           rig->drift != 0;
}

static bool plan_change(struct simulate_request *request, struct error *error)
{
    struct rig_config *rig = &request->simulation.rig;
    rig->phi = request->phi[0], rig->phi_end = request->phi[1];
    rig->nu = request->nu[0], rig->nu_end = request->nu[1];
    rig->c2beta = request->c2beta[0], rig->c2beta_end = request->c2beta[1];
    rig->change_time = request->simulation.seconds;

    bool stepped = !isnan(request->step), ramped = !isnan(request->ramp[0]);
    if (!stepped && !ramped)
        return true;
    if (stepped && ramped)
        return error_set(error, "give --step or --ramp, not both");
    if (!has_change(rig))
        return error_set(error, "nothing would change: give two values, such as %s, or a --drift",
                         rig->combustor.mode_count ? "--mode 1090/1/-20:15"
                                                   : "--phi 0.4875,0.5625");
    if (ramped && !(request->ramp[1] > request->ramp[0]))
        return error_set(error, "--ramp takes its start and its later end, such as 5,20");
    rig->change_at = stepped ? request->step : request->ramp[0];
    rig->change_time = stepped ? 0 : request->ramp[1] - request->ramp[0];
    return rig->change_at < request->simulation.seconds ||
           error_set(error, "the change at %g s comes after the end, at %g s: raise --seconds",
                     rig->change_at, request->simulation.seconds);
}

static bool build_rig(struct simulate_request *request, struct error *error)
{
    struct rig_config *rig = &request->simulation.rig;
    if (request->seed != floor(request->seed))
        return error_set(error, "--seed takes a whole number");
    rig->seed = (unsigned)request->seed;
    rig->flaws = !request->no_flaws;

    struct settings settings;
    struct channel_map map;
    settings_defaults(&settings);
    if (!settings_apply(&settings, &request->arguments, error) ||
        !settings_resolve(&settings, 0, 0, NULL, &map, error))
        return false;
    request->simulation.settings_file = request->arguments.file;
    rig_config_match(rig, &settings.twin);
    return rig->combustor.mode_count || rig->frequency * MIN_SAMPLES_PER_CYCLE <= rig->rate ||
           error_set(error,
                     "%g Hz is more than an eighth of the rate: set rig.frequency to %g or less",
                     rig->frequency, rig->rate / MIN_SAMPLES_PER_CYCLE);
}

int simulate_main(int argc, char **argv)
{
    struct simulate_request request = {.simulation.seconds = 20,
                                       .seed = 1,
                                       .step = NAN,
                                       .ramp = {NAN, NAN},
                                       .phi = {RIG_DEFAULT_PHI, NAN},
                                       .nu = {NAN, NAN},
                                       .c2beta = {NAN, NAN}};
    struct error error;
    rig_config_defaults(&request.simulation.rig, request.phi[0]);
    int status = read_options(&request, argc, argv);
    if (status != OPTIONS_READ)
        return status;
    if (optind < argc)
        return command_fail(EXIT_MISTAKE, "simulate takes no '%.80s': name the file with --out",
                            argv[optind]);
    status = EXIT_MISTAKE;
    if (check_kind(&request, &error) && plan_change(&request, &error) &&
        build_rig(&request, &error) && check_output(&request.simulation, &error))
        status = simulation_write(&request.simulation, &error);
    return status == EXIT_SUCCESS ? status : command_fail(status, "%s", error.text);
}
