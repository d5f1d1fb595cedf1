#include "filter/continuous/block_timing.h"

#include "dsp/arithmetic.h"
#include "filter/continuous/constants.h"

static struct time_step time_step_of(double frames, double rate, double omega)
{
    return (struct time_step){frames / rate, omega, cexp(I * omega * frames / rate)};
}

double omega_within_range(double omega, double rate)
{
    return clamp(omega, LOWEST_OMEGA * 2 * M_PI * MIN_FREQUENCY,
                 HIGHEST_OMEGA * 2 * M_PI * MAX_FREQUENCY_RATIO * rate);
}

static void retune(struct block_timing *timing, const struct twin_config *config, double omega)
{
    omega = omega_within_range(omega, config->rate); /* or a block might be empty, or too long */
    /* Whole half cycles are added, so that the sine and the cosine stay equally well fitted. */
    double cycle = config->rate * 2 * M_PI / omega,
           shortest = greater(config->shortest_block, SHORTEST_AUTOMATIC_BLOCK);
    double best =
        cycle * (BLOCK_CYCLES + greater(ceil(2 * (shortest / cycle - BLOCK_CYCLES)), 0) / 2);
    if (config->decimation > 0)
        timing->usual_length = config->decimation;
    else if (fabs(best - timing->usual_length) > 0.5 + LENGTH_SLACK * best)
        timing->usual_length = (unsigned)lround(best);
    const double room = config->decimation > 0 ? 0 : timing->pace.block * config->rate - best;
    timing->length =
        timing->usual_length + (unsigned)lround(cycle * floor(greater(2 * room / cycle, 0)) / 2);
    /* An even number would span whole half cycles, and fold the mode's image onto it. */
    const unsigned most = (unsigned)(greater(timing->pace.analysis, ANALYSIS_INTERVAL) *
                                     config->rate / timing->length);
    timing->blocks = config->decimation > 0 || most == 0 ? 1 : (most - 1) | 1;
    const unsigned span = timing->blocks * timing->length;
    timing->omega = omega;
    timing->block = time_step_of(timing->length, config->rate, omega);
    timing->usual = time_step_of(timing->usual_length, config->rate, omega);
    timing->step = time_step_of(span, config->rate, omega);
    timing->to_last = time_step_of((span - timing->length) / 2.0, config->rate, omega);
    if (timing->last_length == 0) {
        timing->last_length = timing->length;
        timing->last_span = span;
    }
    timing->to_newest = time_step_of((timing->last_length - 1) / 2.0, config->rate, omega);
}

void block_timing_init(struct block_timing *timing, const struct twin_config *config, double omega)
{
    *timing = (struct block_timing){0};
    retune(timing, config, omega);
}

struct time_step block_timing_next_block(struct block_timing *timing, double rate)
{
    if (timing->last_length == timing->length)
        return timing->block;
    const double frames = (timing->last_length + timing->length) / 2.0;
    timing->last_length = timing->length;
    timing->to_newest = time_step_of((timing->length - 1) / 2.0, rate, timing->omega);
    return time_step_of(frames, rate, timing->omega);
}

struct time_step block_timing_next_analysis(struct block_timing *timing, double rate)
{
    const unsigned span = timing->blocks * timing->length, last = timing->last_span;
    timing->last_span = span;
    return last == span ? timing->step : time_step_of((last + span) / 2.0, rate, timing->omega);
}

bool block_timing_follow(struct block_timing *timing, const struct twin_config *config,
                         double omega, struct step_pace pace)
{
    const bool moved = fabs(omega - timing->omega) > FREQUENCY_SLACK * omega;
    if (!moved && same_pace(pace, timing->pace))
        return false;
    timing->pace = pace;
    retune(timing, config, moved ? omega : timing->omega);
    return true;
}
