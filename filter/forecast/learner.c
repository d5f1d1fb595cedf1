#include "filter/forecast/learner.h"

#include "dsp/arithmetic.h"
#include "filter/forecast/states.h"

static constexpr double ERROR_CORRELATION_TIME = 2; /* s over which its errors are alike */
static constexpr double JITTER_MEMORY = 1200;       /* samples: a minute */
static constexpr double LONGEST_PAUSE = 1; /* s without samples, after which the lag is over */

/* No record of T seconds gives a growth rate g to better than sqrt(|g| / T). This is its square's
 * factor. */
static constexpr double LEAST_ERROR = 1.5;
static constexpr double LEAST_RATE = 2; /* 1/s, for that bound at the limit */

/* Standard deviations. With normal errors, a check every ten seconds errs about once a week. */
static constexpr double DEPARTURE = 4.7;
/* 1/s. A broad peak is hard to tell from the floor, so a damping d wanders by d^2 over this. */
static constexpr double BROAD_PEAK = 600;
static constexpr double DOUBT = 2;
static constexpr unsigned MOST_DOUBTS = 4;

double mean_rate_variance(double growth_rate, double sd, double seconds)
{
    return greater(square(sd) * ERROR_CORRELATION_TIME,
                   LEAST_ERROR * greater(fabs(growth_rate), LEAST_RATE)) /
           seconds;
}

/* False while a condition that has been measured is missing. */
static bool follow_conditions(struct map_learner *learner, struct growth_map *map,
                              const struct rig_sample *sample)
{
    double elapsed = sample->time - learner->time;
    bool continues = learner->begun && elapsed < LONGEST_PAUSE, whole = true;
    for (unsigned index = 0; index < RIG_CONDITIONS; index++) {
        double value = sample->conditions[index], step = fabs(value - learner->latest[index]);
        double *lagged = &learner->lagged[index], *steps = &learner->steps[index];
        if (continues && isfinite(step)) {
            *lagged += (value - *lagged) * -expm1(-elapsed / ESTIMATE_LAG);
            *steps = lesser(*steps + 1, JITTER_MEMORY);
            map->jitter[index] += (step - map->jitter[index]) / *steps;
        } else {
            *lagged = value;
        }
        learner->latest[index] = value;
        whole &= *steps == 0 || isfinite(value);
    }
    learner->time = sample->time;
    learner->begun = true;
    return whole;
}

static void gather(struct map_learner *learner, const struct mode_sample *sample)
{
    struct mode_sums *mode = learner->modes;
    while (mode < learner->modes + learner->count && mode->mode != sample->mode)
        mode++;
    if (mode == learner->modes + MAX_MODES)
        return;
    if (mode == learner->modes + learner->count)
        learner->modes[learner->count++] = (struct mode_sums){.mode = sample->mode};
    mode->samples++;
    mode->order = sample->order;
    for (int index = 0; index < RIG_CONDITIONS; index++)
        mode->sums.conditions[index] += learner->lagged[index];
    mode->sums.frequency += sample->frequency;
    mode->sums.growth_rate += sample->growth_rate;
    mode->sums.variance += square(sample->growth_rate_sd);
}

static struct map_point mean_of(const struct mode_sums *mode)
{
    struct map_point point = mode->sums;
    for (int index = 0; index < RIG_CONDITIONS; index++)
        point.conditions[index] /= mode->samples;
    point.frequency /= mode->samples;
    point.growth_rate /= mode->samples;
    point.variance = mean_rate_variance(point.growth_rate, sqrt(point.variance / mode->samples),
                                        (double)mode->samples / SAMPLES_PER_SECOND);
    /* Any damping that is fitted to T seconds of noise is too high by about 2 / T. */
    point.growth_rate += point.growth_rate < 0 ? 2 / ERROR_CORRELATION_TIME : 0;
    return point;
}

enum check_outcome {
    CHECK_AGREES,
    CHECK_DOUBTFUL, /* the recent points wait for more, so that they do not drag the map along */
    CHECK_DEPARTED,
};

/* A departure is told by the median, since the twin may follow a step a second late. */
static enum check_outcome check_recent(const struct growth_map *map, const struct map_mode *mode,
                                       struct regression *work, struct map_departure *departure)
{
    const struct map_axes axes = map_axes_of(map);
    unsigned settled = mode->count - mode->recent;
    if (settled == 0)
        return CHECK_AGREES;
    map_fit(&axes, mode, settled, work);

    const struct map_point *recent = mode->points + settled;
    double scores[RECENT_POINTS], precision = 0, mean = 0;
    for (unsigned index = 0; index < mode->recent; index++)
        precision += 1 / recent[index].variance;
    *departure = (struct map_departure){mode->number, .frequency = recent->frequency};
    for (unsigned index = 0; index < mode->recent; index++) {
        double place[MAP_AXES], measured = recent[index].growth_rate;
        map_place(&axes, recent[index].conditions, place);
        struct growth_estimate expected = regression_at(work, place);
        double wander = measured * expected.growth_rate / BROAD_PEAK;
        double sd = sqrt(square(expected.sd) + 1 / precision + square(wander));
        /* On a limit cycle the size of a growth rate is extrapolated, and only its sign is sure. */
        bool both_grow = measured > 0 && expected.growth_rate > 0;
        scores[index] = both_grow ? 0 : (measured - expected.growth_rate) / sd;
        mean += scores[index] / mode->recent;
        departure->measured += measured / mode->recent;
        departure->expected += expected.growth_rate / mode->recent;
    }
    values_sort(scores, mode->recent);
    if (fabs(sorted_quantile(scores, mode->recent, 0.5)) > DEPARTURE)
        return CHECK_DEPARTED;
    return fabs(mean) > DOUBT && mode->doubts < MOST_DOUBTS ? CHECK_DOUBTFUL : CHECK_AGREES;
}

/* A mode that has gone may come back under another number, and is then known by its frequency. */
static void release_numbers(const struct map_learner *learner, struct growth_map *map)
{
    for (struct map_mode *mode = map->modes; mode < map->modes + map->count; mode++) {
        bool heard = false;
        for (unsigned index = 0; index < learner->count; index++)
            heard |= learner->modes[index].mode == mode->number;
        mode->number = heard ? mode->number : 0;
    }
}

unsigned map_learn(struct map_learner *learner, struct growth_map *map,
                   const struct rig_sample *sample, struct regression *work,
                   struct map_departure departures[MAX_MODES])
{
    bool whole = follow_conditions(learner, map, sample);
    for (unsigned index = 0; whole && index < sample->count; index++)
        if (isfinite(sample->modes[index].growth_rate + sample->modes[index].growth_rate_sd))
            gather(learner, &sample->modes[index]);
    if (++learner->samples < SAMPLES_PER_SECOND)
        return 0;

    unsigned departed = 0;
    for (struct mode_sums *sums = learner->modes; sums < learner->modes + learner->count; sums++) {
        struct map_point point = mean_of(sums);
        if (map_find(map, sums->mode, sums->order, point.frequency) < 0)
            release_numbers(learner, map);
        struct map_mode *mode = map_enter(map, sums->mode, sums->order, point.frequency);
        mode->points[mode->count++] = point;
        if (++mode->recent < RECENT_POINTS)
            continue;
        enum check_outcome outcome = check_recent(map, mode, work, &departures[departed]);
        /* After a departure, the older half may be from before the change. */
        if (outcome != CHECK_AGREES)
            map_halve_recent(mode, outcome == CHECK_DOUBTFUL);
        if (outcome == CHECK_DOUBTFUL)
            mode->doubts++;
        else
            map_settle(map, mode, outcome == CHECK_DEPARTED);
        /* A map without a condition that has varied has promised nothing. */
        departed += outcome == CHECK_DEPARTED && map_axes_of(map).count > 0;
    }
    learner->samples = learner->count = 0;
    return departed;
}
