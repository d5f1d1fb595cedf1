#include "filter/frontend/sensor_health.h"

#include "dsp/arithmetic.h"
#include "filter/model/geometry.h"

static const double WINDOW_TIME = 0.04, OFFSET_TIME = 1, MEMORY_TIME = 2, LEVEL_TIME = 0.2; /* s */
enum {
    WINDOW_BLOCKS = 3,
    WINDOWS_TO_FAIL = 2,
    WINDOWS_TO_RECOVER = 4,
    LONGEST_SPIKE = 3
};

/* Above any pressure in any unit: a corrupt stream. Its root still fits a float. */
static const double ABSURD_POWER = 1e60;

/* Ratios of power. */
static const double SPIKE = 40, NOISY = 9, DEAD = 100, IGNITION = 100;
static const double MODE_MARGIN = 2; /* a mode may have been louder earlier in the window */

static void open_window(struct sensor *sensor)
{
    sensor->window = (struct sensor_window){.low = INFINITY, .high = -INFINITY, .swing = INFINITY};
}

void sensor_health_init(struct sensor_monitor *sensors, const struct twin_config *config)
{
    *sensors = (struct sensor_monitor){.count = config->microphones,
                                       .order = config->order,
                                       .rate = config->rate,
                                       .unsuspected = UINT32_MAX,
                                       .healthy = all_microphones(config->microphones)};
    for (unsigned m = 0; m < sensors->count; m++) {
        sensors->each[m].spike_power = INFINITY;
        open_window(&sensors->each[m]);
    }
}

void sensor_health_retune(struct sensor_monitor *sensors)
{
    for (unsigned m = 0; m < sensors->count; m++) {
        if (sensors->each[m].health == SENSOR_OK)
            sensors->each[m].usual_residual = 0;
        open_window(&sensors->each[m]);
    }
    sensors->blocks = sensors->frames = 0;
}

/* A clipped signal piles up at its extremes, where a free one thins out or rises gently. */
static void count_at_rails(struct sensor *sensor, const double *samples, unsigned length,
                           unsigned stride)
{
    double margin = 0.075 * (sensor->high_rail - sensor->low_rail);
    for (unsigned frame = 0; frame < length; frame++) {
        double sample = samples[(size_t)frame * stride];
        if (sample == sensor->high_rail || sample == sensor->low_rail)
            sensor->window.at_rail++;
        else if (sample > sensor->high_rail - margin || sample < sensor->low_rail + margin)
            sensor->window.near_rail++;
    }
    sensor->window.counted += length;
}

static void note_extremes(struct sensor_window *window, double low, double high)
{
    window->low_touches = low < window->low ? 1 : window->low_touches + (low == window->low);
    window->high_touches = high > window->high ? 1 : window->high_touches + (high == window->high);
    window->swing = lesser(high - low, window->swing);
    window->low = lesser(low, window->low);
    window->high = greater(high, window->high);
}

/* Returns whether the block is fit for use. */
static bool take_block(struct sensor *sensor, struct block_fit *fit, unsigned m, double gain)
{
    struct sensor_window *window = &sensor->window;
    if (!(fit->power[m] < ABSURD_POWER)) {
        window->invalid++;
        return false;
    }
    /* A rise that lasts longer than a spike is a change of level. */
    sensor->spikes = fit->power[m] > sensor->spike_power ? sensor->spikes + 1 : 0;
    if (sensor->spikes > 0 && sensor->spikes <= LONGEST_SPIKE)
        return false;

    window->blocks++;
    window->mean += fit->mean[m];
    window->power += fit->power[m];
    window->residual += fit->residual[m];
    note_extremes(window, fit->low[m], fit->high[m]);

    /* A plain mean at first, so that the offset is known at once. */
    bool first = sensor->offset_blocks == 0;
    if (sensor->offset_blocks * gain < 1)
        gain = 1.0 / ++sensor->offset_blocks;
    fit->offset[m] += gain * fit->mean[m];
    if (first)
        open_window(sensor);
    return !first;
}

static bool is_clipping(const struct sensor *sensor)
{
    const struct sensor_window *window = &sensor->window;
    double share = sensor->health == SENSOR_CLIPPING ? 0.005 : 0.02;
    /* A pure tone of few samples a cycle also repeats its extremes, but it has no overtones. */
    return window->at_rail > share * window->counted && window->near_rail > 0 &&
           window->at_rail > 0.7 * window->near_rail && sensor->residual > 1e-3 * sensor->level;
}

/* The median residual of the other healthy microphones, and their number. */
static unsigned peers_of(const struct sensor_monitor *sensors, const unsigned *ranked,
                         unsigned count, unsigned m, double *residual)
{
    unsigned peers = count - (sensors->healthy >> m & 1);
    if (peers == 0)
        return 0;
    unsigned middle = (peers - 1) / 2;
    if (peers < count && sensors->each[m].residual <= sensors->each[ranked[middle]].residual)
        middle++;
    *residual = sensors->each[ranked[middle]].residual;
    return peers;
}

/*
 * Ignition and blow-out change every microphone's level, and a fault changes one. So a microphone
 * must have left both its own past and its peers. With no past, the peers must differ by far more.
 */
static enum sensor_health compare(const struct sensor_monitor *sensors, const struct sensor *sensor,
                                  unsigned peers, double peer_residual)
{
    if (peers == 0)
        return SENSOR_OK;
    double easing = sensor->health == SENSOR_OK ? 1 : 0.5;
    if (sensor->usual_residual == 0) {
        if (peers < 2 || sensors->order == 0)
            return SENSOR_OK;
        if (sensor->level * DEAD * 10 * easing < peer_residual)
            return SENSOR_DEAD;
        return sensor->residual > NOISY * 5 * easing * peer_residual ? SENSOR_NOISY : SENSOR_OK;
    }

    double expected = sensor->usual_share * peer_residual;
    bool dead = sensor->health == SENSOR_DEAD, noisy = sensor->health == SENSOR_NOISY;
    if (sensor->level * DEAD * easing <
        (dead ? expected : lesser(expected, sensor->usual_residual)))
        return SENSOR_DEAD;
    double usual = greater(greater(expected, peer_residual), noisy ? 0 : sensor->usual_residual);
    if (sensor->residual > NOISY * easing * usual + MODE_MARGIN * sensors->other_modes)
        return SENSOR_NOISY;
    return SENSOR_OK;
}

static enum sensor_health diagnose(const struct sensor_monitor *sensors,
                                   const struct sensor *sensor, unsigned peers,
                                   double peer_residual)
{
    const struct sensor_window *window = &sensor->window;
    if (window->invalid * 4 >= sensors->blocks)
        return SENSOR_INVALID;
    if (window->blocks == 0)
        return sensor->health;
    if (window->low == window->high)
        return window->low == 0 ? SENSOR_DEAD : SENSOR_STUCK;
    if (is_clipping(sensor))
        return SENSOR_CLIPPING;
    return compare(sensors, sensor, peers, peer_residual);
}

static void measure_window(struct sensor *sensor, double *offset, double seconds)
{
    const struct sensor_window *window = &sensor->window;
    if (window->blocks == 0)
        return;
    double mean = window->mean / window->blocks;
    sensor->level = greater(window->power / window->blocks - square(mean), 0);
    sensor->residual = clamp(window->residual / window->blocks, 0, sensor->level);
    /* An offset that has jumped is taken afresh, and so is that of a sensor that may come back. */
    bool settled = sensor->offset_blocks * seconds > window->blocks * 4 * WINDOW_TIME;
    bool jumped = square(mean) > greater(sensor->residual / 2, sensor->level / 8);
    if ((settled && jumped) || sensor->health != SENSOR_OK) {
        *offset += mean;
        sensor->offset_blocks = window->blocks;
    }
    sensor->least_swing = window->swing / 10;
    double power = sensor->level + square(mean);
    sensor->spike_power = power > 0 ? SPIKE * power : INFINITY;
}

static void update_usual_residual(struct sensor *sensor, unsigned peers, double peer_residual,
                                  double seconds)
{
    if (peers == 0 || !(peer_residual > 0) || !(sensor->residual > 0))
        return;
    double gain = sensor->usual_residual == 0 ? 1 : seconds / MEMORY_TIME;
    sensor->usual_residual += gain * (sensor->residual - sensor->usual_residual);
    sensor->usual_share += gain * (sensor->residual / peer_residual - sensor->usual_share);
}

/* Returns whether its health changed. */
static bool debounce(struct sensor *sensor, enum sensor_health diagnosis)
{
    sensor->fault_count = diagnosis == sensor->suspected ? sensor->fault_count + 1 : 1;
    sensor->suspected = diagnosis;
    unsigned needed = sensor->health == SENSOR_OK ? WINDOWS_TO_FAIL : WINDOWS_TO_RECOVER;
    if (sensor->fault_count < needed)
        return false;
    sensor->fault_count = needed;
    bool changed = diagnosis != sensor->health;
    sensor->health = diagnosis;
    return changed;
}

static unsigned rank_healthy(const struct sensor_monitor *sensors, unsigned *ranked)
{
    unsigned count = 0;
    for (unsigned m = 0; m < sensors->count; m++) {
        if (!(sensors->healthy >> m & 1))
            continue;
        unsigned place = count++;
        for (; place > 0 && sensors->each[ranked[place - 1]].residual > sensors->each[m].residual;
             place--)
            ranked[place] = ranked[place - 1];
        ranked[place] = m;
    }
    return count;
}

static void close_window(struct sensor_monitor *sensors, struct block_fit *fit)
{
    double seconds = sensors->frames / sensors->rate, mean_square = 0;
    for (unsigned m = 0; m < sensors->count; m++)
        measure_window(&sensors->each[m], &fit->offset[m], seconds);

    unsigned ranked[MAX_MICROPHONES] = {0}, count = rank_healthy(sensors, ranked);
    uint32_t healthy = 0;
    sensors->unsuspected = 0;
    for (unsigned m = 0; m < sensors->count; m++) {
        struct sensor *sensor = &sensors->each[m];
        double peer_residual = 0;
        unsigned peers = peers_of(sensors, ranked, count, m, &peer_residual);
        enum sensor_health diagnosis = diagnose(sensors, sensor, peers, peer_residual);
        sensors->changed |= (uint32_t)debounce(sensor, diagnosis) << m;
        if (sensor->health == SENSOR_OK) {
            healthy |= 1U << m;
            mean_square += sensor->level / sensors->count;
            if (diagnosis == SENSOR_OK)
                update_usual_residual(sensor, peers, peer_residual, seconds);
        }
        if (diagnosis == SENSOR_OK || count < 3)
            sensors->unsuspected |= 1U << m;
        sensor->watch_rails = sensor->window.low < sensor->window.high &&
                              (sensor->window.low_touches > 1 || sensor->window.high_touches > 1);
        sensor->low_rail = sensor->window.low;
        sensor->high_rail = sensor->window.high;
        open_window(sensor);
    }
    sensors->healthy = healthy;
    sensors->level = healthy ? mean_square * sensors->count / __builtin_popcount(healthy) : 0;
    bool switched = sensors->level > IGNITION * sensors->mean_square ||
                    IGNITION * sensors->level < sensors->mean_square;
    double gain = switched ? 1 : lesser(seconds / LEVEL_TIME, 1);
    if (healthy)
        sensors->mean_square += gain * (sensors->level - sensors->mean_square);
    sensors->blocks = sensors->frames = 0;
}

uint32_t sensor_health_update(struct sensor_monitor *sensors, const double *frames, unsigned length,
                              struct block_fit *fit)
{
    double gain = length / (sensors->rate * OFFSET_TIME);
    uint32_t usable = sensors->valid = sensors->changed = 0;
    for (unsigned m = 0; m < sensors->count; m++) {
        struct sensor *sensor = &sensors->each[m];
        /* A block without movement is left out at once, before a window has told why. */
        bool moves = fit->high[m] - fit->low[m] > sensor->least_swing || length < 4;
        bool valid = take_block(sensor, fit, m, gain);
        sensors->valid |= (uint32_t)valid << m;
        usable |= (uint32_t)(valid && moves) << m;
        if (sensor->watch_rails)
            count_at_rails(sensor, frames + m, length, sensors->count);
    }
    sensors->blocks++;
    sensors->frames += length;
    if (sensors->blocks >= WINDOW_BLOCKS && sensors->frames >= WINDOW_TIME * sensors->rate)
        close_window(sensors, fit);
    return usable & sensors->healthy & sensors->unsuspected;
}
