/* The paper's loop: forecast, analysis and re-initialisation, with the guards that a daemon needs.
 */
#include "dsp/arithmetic.h"
#include "filter/paper/analysis.h"
#include "filter/paper/paper.h"

#include <math.h>

static const double GAMMA = 5;
static const double WIDEST = 2; /* inflation stops at this multiple of the first spread */
/* Multiples of the data's level, beyond which the model or the network has run away. */
static const double WILD_MODEL = 1000, WILD_NETWORK = 20;

static unsigned divide_up(unsigned count, unsigned by)
{
    return (count + by - 1) / by;
}

void paper_draw(struct paper *paper)
{
    struct moments moments;
    ensemble_draw(paper->ensemble, &paper->plan, paper->peak, &paper->random);
    analysis_measure(paper->ensemble, &moments);
    for (int variable = 0; variable < VARIABLES; variable++) {
        paper->mean[variable] = moments.mean[variable];
        paper->widest[variable] = square(WIDEST) * moments.variance[variable];
    }
    paper->widest[ETA_A] = paper->widest[ETA_B] = square(paper->peak);
    paper->widest[ETA_A_RATE] = paper->widest[ETA_B_RATE] =
        square(paper->peak * moments.mean[OMEGA]);
    paper->fit = (struct fit){0};
    bias_clear(&paper->bias, &paper->plan);
}

static void hear(struct paper *paper, const struct block *block, unsigned frame)
{
    const double modes[2] = {paper->mean[ETA_A], paper->mean[ETA_B]};
    bias_hear(&paper->bias, &paper->plan, block->frames + (size_t)frame * paper->plan.microphones,
              block->usable, modes);
}

/* In steps no longer than the plan's. */
static void forecast_members(struct paper *paper, unsigned frames)
{
    const struct paper_plan *plan = &paper->plan;
    unsigned steps = divide_up(frames * plan->substeps, plan->table.network_step);
    ensemble_forecast(paper->ensemble, frames / (paper->config->rate * steps), steps);
}

/* The network follows the innovation in open loop, while the ensemble runs free. */
static void wash_out(struct paper *paper, const struct block *block)
{
    const unsigned step = paper->plan.table.network_step;
    for (unsigned done = 0; done < block->length; done += step) {
        if (done > 0)
            hear(paper, block, done - 1);
        forecast_members(paper, step < block->length - done ? step : block->length - done);
        ensemble_mean(paper->ensemble, paper->mean);
        bias_forecast(&paper->bias, 1);
        paper->bias.washout_left -= paper->bias.washout_left > 0;
    }
    bias_rewind(&paper->bias);
}

/* Returns whether the network, if there is one, has had its washout. */
static bool forecast(struct paper *paper, const struct block *block)
{
    const struct paper_plan *plan = &paper->plan;
    struct bias_estimator *bias = &paper->bias;
    const bool networked = paper_uses_network(paper);

    if (networked && block->assimilate && bias->washout_left > 0) {
        wash_out(paper, block);
    } else {
        forecast_members(paper, block->length);
        stage_timer_mark(&paper->config->timer, STAGE_FORECAST);
        if (networked && !bias->silent) {
            bias_forecast(bias, divide_up(block->length, plan->table.network_step));
            bias_rewind(bias);
        }
    }

    if (!networked && !bias->silent)
        bias_clear(bias, plan);
    else if (!block->assimilate)
        bias->washout_left = plan->table.washout;
    else if (networked && bias->washout_left == 0)
        bias->silent = false;
    bool ready = !networked || bias->washout_left == 0;
    if (!bias->silent && !bias_is_within(bias, WILD_NETWORK * paper->level))
        bias_clear(bias, plan);
    return ready;
}

static struct evidence weigh(struct paper *paper, const double *samples, uint32_t usable)
{
    const struct paper_plan *plan = &paper->plan;
    const double *bias = paper->bias.outputs, *innovation = bias + plan->microphones;
    struct evidence evidence = {.variance = paper_observation_variance(paper),
                                .gamma =
                                    isnan(paper->config->gamma) ? GAMMA : paper->config->gamma};
    double slopes[MAX_MICROPHONES][2];
    const bool plain = paper->bias.silent;
    if (!plain)
        bias_slopes(&paper->bias, plan, usable, slopes);

    for (unsigned k = 0; k < plan->microphones; k++) {
        if (!(usable >> k & 1))
            continue;
        if (plain)
            evidence_add(&evidence, plan->shapes[k], (double[2]){0, 0}, samples[k], 0);
        else
            evidence_add(&evidence, plan->shapes[k], slopes[k],
                         samples[k] + bias[k] - innovation[k], bias[k]);
    }
    return evidence;
}

/* If the parameters would leave their bounds, the state alone is inflated. */
static void inflate(struct paper *paper, const struct moments *moments)
{
    double factors[VARIABLES];
    for (int variable = 0; variable < VARIABLES; variable++)
        factors[variable] =
            moments->variance[variable] < paper->widest[variable] ? paper->plan.table.inflation : 1;
    ensemble_inflate(paper->ensemble, paper->mean, factors);
    if (ensemble_accept(paper->ensemble, &paper->plan))
        return;

    for (int variable = STATES; variable < VARIABLES; variable++)
        factors[variable] = 1;
    ensemble_inflate(paper->ensemble, paper->mean, factors);
    ensemble_accept(paper->ensemble, &paper->plan);
}

static void analyse(struct paper *paper, const struct block *block)
{
    const struct paper_plan *plan = &paper->plan;
    const double *samples = block->frames + (size_t)(block->length - 1) * plan->microphones;
    struct evidence evidence = weigh(paper, samples, block->usable);
    struct moments moments;
    analysis_measure(paper->ensemble, &moments);
    analysis_perturb(paper->ensemble, &evidence, &paper->random);
    analysis_propose(paper->ensemble, &moments, &evidence);
    bool rejected = !ensemble_accept(paper->ensemble, plan);
    ensemble_mean(paper->ensemble, paper->mean);
    inflate(paper, &moments);
    fit_update(&paper->fit, plan, samples, block->usable, &moments, evidence.variance, rejected);
}

/* One member that is not finite, or is huge, makes the mean so. */
static bool has_run_away(const struct paper *paper)
{
    const double *mean = paper->mean;
    double size = square(mean[ETA_A]) + square(mean[ETA_B]) +
                  (square(mean[ETA_A_RATE]) + square(mean[ETA_B_RATE])) / square(mean[OMEGA]);
    return !(size < square(WILD_MODEL * paper->level));
}

enum step_result paper_advance(struct paper *paper, const struct block *block)
{
    bool analysing = forecast(paper, block) && block->assimilate;
    stage_timer_mark(&paper->config->timer, STAGE_NETWORK);
    if (analysing)
        analyse(paper, block);
    else
        ensemble_mean(paper->ensemble, paper->mean);

    if (has_run_away(paper) || (block->assimilate && fit_is_lost(&paper->fit))) {
        paper_draw(paper);
        return STEP_RESTARTED;
    }
    if (block->assimilate)
        hear(paper, block, block->length - 1);
    return analysing ? STEP_ANALYSED : STEP_FORECAST;
}
