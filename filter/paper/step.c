/*
 * The paper's loop: forecast, analysis and re-initialisation, with the guards that a daemon needs.
 */
#include "dsp/arithmetic.h"
#include "filter/paper/paper.h"
#include "filter/paper/renkf.h"

#include <math.h>

static const double GAMMA = 5;
static const double WIDEST = 2; /* inflation stops at this multiple of the first spread */
/* Multiples of the data's level, beyond which the model or the network has run away. */
static const double MODEL_LIMIT = 1000, NETWORK_LIMIT = 20;

static unsigned divide_up(unsigned count, unsigned by)
{
    return (count + by - 1) / by;
}

void paper_draw(struct paper *paper)
{
    struct ensemble_moments moments;
    ensemble_draw(paper->ensemble, &paper->resolved, paper->peak, &paper->random);
    renkf_moments(paper->ensemble, &moments);
    for (int variable = 0; variable < VARIABLES; variable++) {
        paper->mean[variable] = moments.mean[variable];
        paper->widest[variable] = square(WIDEST) * moments.variance[variable];
    }
    paper->widest[ETA_A] = paper->widest[ETA_B] = square(paper->peak);
    paper->widest[ETA_A_RATE] = paper->widest[ETA_B_RATE] =
        square(paper->peak * moments.mean[OMEGA]);
    paper->divergence = (struct divergence){0};
    paper_bias_clear(&paper->bias, &paper->resolved);
}

static void set_innovation(struct paper *paper, const struct block *block, unsigned frame)
{
    const double eta[2] = {paper->mean[ETA_A], paper->mean[ETA_B]};
    paper_bias_set_innovation(&paper->bias, &paper->resolved,
                              block->frames + (size_t)frame * paper->resolved.microphones,
                              block->usable, eta);
}

/* In steps no longer than substep_time. */
static void forecast_members(struct paper *paper, unsigned frames)
{
    const struct resolved_config *resolved = &paper->resolved;
    unsigned steps = divide_up(frames * resolved->substeps, resolved->settings.network_step);
    ensemble_forecast(paper->ensemble, frames / (paper->config->rate * steps), steps);
}

/* The network follows the innovation in open loop, while the ensemble runs free. */
static void wash_out(struct paper *paper, const struct block *block)
{
    const unsigned step = paper->resolved.settings.network_step;
    for (unsigned done = 0; done < block->length; done += step) {
        if (done > 0)
            set_innovation(paper, block, done - 1);
        forecast_members(paper, step < block->length - done ? step : block->length - done);
        ensemble_mean(paper->ensemble, paper->mean);
        paper_bias_forecast(&paper->bias, 1);
        paper->bias.washout_left -= paper->bias.washout_left > 0;
    }
    paper_bias_rewind(&paper->bias);
}

/* Returns whether the network, if there is one, has had its washout. */
static bool forecast(struct paper *paper, const struct block *block)
{
    const struct resolved_config *resolved = &paper->resolved;
    struct paper_bias *bias = &paper->bias;
    const bool networked = paper_uses_network(paper);

    if (networked && block->assimilate && bias->washout_left > 0) {
        wash_out(paper, block);
    } else {
        forecast_members(paper, block->length);
        stage_timer_mark(&paper->config->timer, STAGE_FORECAST);
        if (networked && !bias->needs_washout) {
            paper_bias_forecast(bias, divide_up(block->length, resolved->settings.network_step));
            paper_bias_rewind(bias);
        }
    }

    if (!networked && !bias->needs_washout)
        paper_bias_clear(bias, resolved);
    else if (!block->assimilate)
        bias->washout_left = resolved->settings.washout;
    else if (networked && bias->washout_left == 0)
        bias->needs_washout = false;
    bool ready = !networked || bias->washout_left == 0;
    if (!bias->needs_washout && !paper_bias_is_within(bias, NETWORK_LIMIT * paper->level))
        paper_bias_clear(bias, resolved);
    return ready;
}

static struct normal_equations build_normal_equations(struct paper *paper, const double *samples,
                                                      uint32_t usable)
{
    const struct resolved_config *resolved = &paper->resolved;
    const double *bias = paper->bias.outputs, *innovation = bias + resolved->microphones;
    struct normal_equations equations = {
        .variance = paper_observation_variance(paper),
        .gamma = isnan(paper->config->gamma) ? GAMMA : paper->config->gamma};
    double slopes[MAX_MICROPHONES][2];
    const bool plain = paper->bias.needs_washout;
    if (!plain)
        paper_bias_jacobian(&paper->bias, resolved, usable, slopes);

    for (unsigned k = 0; k < resolved->microphones; k++) {
        if (!(usable >> k & 1))
            continue;
        if (plain)
            normal_equations_add(&equations, resolved->shapes[k], (double[2]){0, 0}, samples[k], 0);
        else
            normal_equations_add(&equations, resolved->shapes[k], slopes[k],
                                 samples[k] + bias[k] - innovation[k], bias[k]);
    }
    return equations;
}

/* If the parameters would leave their bounds, the state alone is inflated. */
static void inflate(struct paper *paper, const struct ensemble_moments *moments)
{
    double factors[VARIABLES];
    for (int variable = 0; variable < VARIABLES; variable++)
        factors[variable] = moments->variance[variable] < paper->widest[variable]
                                ? paper->resolved.settings.inflation
                                : 1;
    ensemble_inflate(paper->ensemble, paper->mean, factors);
    if (ensemble_accept(paper->ensemble, &paper->resolved))
        return;

    for (int variable = STATES; variable < VARIABLES; variable++)
        factors[variable] = 1;
    ensemble_inflate(paper->ensemble, paper->mean, factors);
    ensemble_accept(paper->ensemble, &paper->resolved);
}

static void analyse(struct paper *paper, const struct block *block)
{
    const struct resolved_config *resolved = &paper->resolved;
    const double *samples = block->frames + (size_t)(block->length - 1) * resolved->microphones;
    struct normal_equations equations = build_normal_equations(paper, samples, block->usable);
    struct ensemble_moments moments;
    renkf_moments(paper->ensemble, &moments);
    renkf_perturb(paper->ensemble, &equations, &paper->random);
    renkf_propose(paper->ensemble, &moments, &equations);
    bool rejected = !ensemble_accept(paper->ensemble, resolved);
    ensemble_mean(paper->ensemble, paper->mean);
    inflate(paper, &moments);
    divergence_update(&paper->divergence, resolved, samples, block->usable, &moments,
                      equations.variance, rejected);
}

/* One member that is not finite, or is huge, makes the mean so. */
static bool has_run_away(const struct paper *paper)
{
    const double *mean = paper->mean;
    double size = square(mean[ETA_A]) + square(mean[ETA_B]) +
                  (square(mean[ETA_A_RATE]) + square(mean[ETA_B_RATE])) / square(mean[OMEGA]);
    return !(size < square(MODEL_LIMIT * paper->level));
}

enum step_result paper_advance(struct paper *paper, const struct block *block)
{
    bool analysing = forecast(paper, block) && block->assimilate;
    stage_timer_mark(&paper->config->timer, STAGE_NETWORK);
    if (analysing)
        analyse(paper, block);
    else
        ensemble_mean(paper->ensemble, paper->mean);

    if (has_run_away(paper) || (block->assimilate && divergence_detected(&paper->divergence))) {
        paper_draw(paper);
        return STEP_RESTARTED;
    }
    if (block->assimilate)
        set_innovation(paper, block, block->length - 1);
    return analysing ? STEP_ANALYSED : STEP_FORECAST;
}
