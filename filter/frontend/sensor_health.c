#include "filter/frontend/sensor_health.h"

#include "dsp/arithmetic.h"
#include "dsp/clipping.h"
#include "filter/model/geometry.h"

static const double WINDOW_TIME = 0.04, OFFSET_TIME = 1, MEMORY_TIME = 2, LEVEL_TIME = 0.2; /* s */
constexpr double STEP_TIME = 0.0025; /* s, at least, over which a swing is measured */
enum {
    STEP_FRAMES = 12, /* at least, for the swing of noise to be steady */
    WINDOW_BLOCKS = 3,
    WINDOWS_TO_FAIL = 2,
    WINDOWS_TO_RECOVER = 4,
    LONGEST_SPIKE = 3
};

/* Above any pressure in any unit: a corrupt stream. Its root still fits a float. */
static const double ABSURD_POWER = 1e60;

/* Ratios of power. */
static const double SPIKE = 40, NOISY = 9, IGNITION = 100;
constexpr double RAISED = 3;         /* a residual that is this far from its past has changed */
constexpr double NOISY_AT_START = 5; /* times NOISY: gains may differ threefold */
constexpr double DEAD_AT_START = 1000;
constexpr double INVALID_SHARE = 0.25; /* of a window's samples */
static const double STILL = 10; /* the least swing of late, over that of a block without movement */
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
        sensors->each[m].spike_power = sensors->each[m].step_low = INFINITY;
        sensors->each[m].step_high = -INFINITY;
        open_window(&sensors->each[m]);
    }
}

void sensor_health_interrupt(struct sensor_monitor *sensors)
{
    for (unsigned m = 0; m < sensors->count; m++)
        sensors->each[m].silence.interrupted = true;
}

void sensor_health_retune(struct sensor_monitor *sensors)
{
    for (unsigned m = 0; m < sensors->count; m++) {
        if (sensors->each[m].health == SENSOR_OK)
            sensors->each[m].usual_residual = 0;
        sensors->each[m].silence.refitted = true;
        open_window(&sensors->each[m]);
    }
    sensors->blocks = sensors->frames = 0;
}

/* `depth` is how far the sample lies within the rail, as a share of what is near it. */
static void count_at_rail(struct rail_count *rail, double depth)
{
    rail->passed |= depth < 0;
    rail->at += depth == 0;
    if (depth > 0 && depth < 1)
        rail->gap = rail->near++ ? lesser(depth, rail->gap) : depth;
}

static void count_at_rails(struct sensor *sensor, const double *samples, unsigned length,
                           unsigned stride)
{
    const double per_margin = 1 / (NEAR_RAIL * (sensor->high_rail - sensor->low_rail));
    for (unsigned frame = 0; frame < length; frame++) {
        const double sample = samples[(size_t)frame * stride];
        count_at_rail(&sensor->window.rails[0], (sample - sensor->low_rail) * per_margin);
        count_at_rail(&sensor->window.rails[1], (sensor->high_rail - sample) * per_margin);
    }
    sensor->window.counted += length;
}

static unsigned count_invalid(const double *samples, unsigned length, unsigned stride)
{
    unsigned count = 0;
    for (unsigned frame = 0; frame < length; frame++)
        count += !(square(samples[(size_t)frame * stride]) < ABSURD_POWER);
    return count;
}

/*
 * The power that is no tone. Any sinusoid obeys x[n - 1] + x[n + 1] = a x[n], and white noise of
 * variance v misses that by (2 + a^2) v.
 */
static double white_power(const double *samples, unsigned length, unsigned stride, double mean)
{
    double outer = 0, cross = 0, inner = 0;
    for (const double *at = samples + stride; at < samples + (size_t)(length - 1) * stride;
         at += stride) {
        double sum = *(at - stride) + at[stride] - 2 * mean, centre = *at - mean;
        outer += sum * sum;
        cross += sum * centre;
        inner += centre * centre;
    }
    double a = inner > 0 ? cross / inner : 0;
    return length > 2 ? (outer - a * cross) / (2 + a * a) / (length - 2) : 0;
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
    /* A rise that lasts longer than a spike is a change of level. So is one that builds up. */
    const bool spike = fit->power[m] > greater(sensor->spike_power, NOISY * sensor->last_power);
    sensor->spikes = spike ? sensor->spikes + 1 : 0;
    if (spike && sensor->spikes <= LONGEST_SPIKE)
        return false;
    sensor->last_power = fit->power[m];

    window->blocks++;
    window->mean += fit->mean[m];
    window->power += fit->power[m];
    window->residual += fit->residual[m];
    note_extremes(window, fit->low[m], fit->high[m]);
    sensor->step_low = lesser(fit->low[m], sensor->step_low);
    sensor->step_high = greater(fit->high[m], sensor->step_high);

    /* A plain mean at first, so that the offset is known at once. */
    bool first = sensor->offset_blocks == 0;
    if (sensor->offset_blocks * gain < 1)
        gain = 1.0 / ++sensor->offset_blocks;
    fit->offset[m] += gain * fit->mean[m];
    if (first)
        open_window(sensor);
    return !first;
}

/*
 * A microphone is set aside only if about as many samples lie at a rail as near it. By the count
 * of dsp/clipping.h alone, the twin would go blind on a limit cycle of which only 1 % is clipped.
 */
static unsigned clipped_at(const struct rail_count *rail)
{
    const bool piled = rail->at > greater(0.7, PILE_UP * rail->gap) * rail->near;
    return piled && rail->near > 0 && !rail->passed ? rail->at : 0;
}

static bool is_clipping(const struct sensor *sensor)
{
    const struct sensor_window *window = &sensor->window;
    double share = sensor->health == SENSOR_CLIPPING ? 0.005 : 0.02;
    /* A pure tone of few samples a cycle also repeats its extremes, but it has no overtones. */
    return clipped_at(&window->rails[0]) + clipped_at(&window->rails[1]) >
               share * window->counted &&
           sensor->residual > 1e-3 * sensor->level;
}

/* Against its own past: 1 for no change, and 0 without a past. */
static double rise_of(const struct sensor *sensor)
{
    return sensor->usual_residual > 0 ? sensor->residual / sensor->usual_residual : 0;
}

/*
 * A slow fall is a shut-down, unless another microphone hears the rig as before. One such witness
 * is enough. A microphone without a past can only be compared with the others' noise.
 */
static bool has_faded(const struct sensor_monitor *sensors, const struct sensor *sensor)
{
    for (unsigned m = 0; m < sensors->count; m++) {
        const struct sensor *other = &sensors->each[m];
        if (other == sensor || !(sensors->healthy >> m & 1) || other->suspected != SENSOR_OK)
            continue;
        double margin = DEAD_AT_START / (sensor->health == SENSOR_DEAD ? NOISY : 1);
        if (sensor->silence.hiss > 0
                ? silence_is_deep(&sensor->silence, sensor->level) && rise_of(other) * RAISED > 1
                : sensors->order > 0 && sensor->level * margin < other->residual)
            return true;
    }
    /* When the witnesses have died too, it must rise to count as alive. */
    return !sensors->healthy && sensor->level < NOISY * sensor->faded_level;
}

/*
 * Its noise has left its own past, and most others have not risen with it, as they do at ignition.
 * A new tone is never noise, for it may be a mode that lives in one can.
 */
static bool is_noisy(const struct sensor_monitor *sensors, const struct sensor *sensor)
{
    const struct sensor_window *window = &sensor->window;
    bool known = sensor->usual_residual > 0, was_noisy = sensor->health == SENSOR_NOISY;
    double limit = NOISY * (was_noisy ? 0.5 : 1) * (known ? 1 : NOISY_AT_START);
    double noise = sensor->residual - MODE_MARGIN * sensors->other_modes;
    if (window->white * RAISED < window->residual || noise <= limit * sensor->usual_residual)
        return false;
    unsigned others = 0, quieter = 0;
    for (unsigned m = 0; m < sensors->count; m++) {
        const struct sensor *other = &sensors->each[m];
        if (other == sensor || !(sensors->healthy >> m & 1))
            continue;
        others++;
        quieter +=
            noise > limit * greater(other->residual, sensor->usual_residual * rise_of(other));
    }
    return 2 * quieter >= others && (known ? others > 0 : others > 1 && sensors->order > 0);
}

static enum sensor_health diagnose(const struct sensor_monitor *sensors, struct sensor *sensor)
{
    const struct sensor_window *window = &sensor->window;
    if (window->invalid >= INVALID_SHARE * sensors->frames)
        return SENSOR_INVALID;
    if (window->blocks == 0)
        return sensor->health;
    bool silent = silence_take_window(&sensor->silence, sensor->level);
    if (window->low == window->high)
        return window->low == 0 ? SENSOR_DEAD : SENSOR_STUCK;
    if (silent)
        return SENSOR_DEAD;
    if (is_clipping(sensor))
        return SENSOR_CLIPPING;
    if (is_noisy(sensors, sensor))
        return SENSOR_NOISY;
    bool faded = has_faded(sensors, sensor);
    if (sensors->healthy)
        sensor->faded_level = faded ? sensor->level : 0;
    return faded ? SENSOR_DEAD : SENSOR_OK;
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
    if (sensor->silence.fallen_from == 0)
        sensor->least_swing = window->swing / STILL;
    double power = sensor->level + square(mean);
    sensor->spike_power = power > 0 ? SPIKE * power : INFINITY;
}

static void learn(struct sensor *sensor, double seconds)
{
    silence_learn(&sensor->silence, sensor->level, sensor->residual, seconds);
    double gain = sensor->usual_residual == 0 ? 1 : seconds / MEMORY_TIME;
    sensor->usual_residual += gain * (sensor->residual - sensor->usual_residual);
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

static void close_window(struct sensor_monitor *sensors, struct block_fit *fit)
{
    double seconds = sensors->frames / sensors->rate, mean_square = 0;
    for (unsigned m = 0; m < sensors->count; m++)
        measure_window(&sensors->each[m], &fit->offset[m], seconds);

    enum sensor_health diagnoses[MAX_MICROPHONES];
    for (unsigned m = 0; m < sensors->count; m++)
        diagnoses[m] = diagnose(sensors, &sensors->each[m]);

    bool can_spare = __builtin_popcount(sensors->healthy) >= 3;
    uint32_t healthy = 0;
    sensors->unsuspected = 0;
    sensors->disputed = false;
    for (unsigned m = 0; m < sensors->count; m++) {
        struct sensor *sensor = &sensors->each[m];
        enum sensor_health diagnosis = diagnoses[m];
        sensors->changed |= (uint32_t)debounce(sensor, diagnosis) << m;
        if (sensor->health == SENSOR_OK) {
            healthy |= 1U << m;
            mean_square += sensor->level / sensors->count;
            if (diagnosis == SENSOR_OK && sensor->window.blocks > 0)
                learn(sensor, seconds);
        } else if (sensor->health != SENSOR_CLIPPING && sensor->health != SENSOR_NOISY) {
            silence_expect_hiss(&sensor->silence);
        }
        sensors->disputed |= sensor->health == SENSOR_NOISY && sensor->silence.hiss == 0;
        if (diagnosis == SENSOR_OK || (!can_spare && diagnosis != SENSOR_DEAD))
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

static void close_step(struct sensor_monitor *sensors)
{
    for (struct sensor *sensor = sensors->each; sensor < sensors->each + sensors->count; sensor++) {
        if (sensor->step_low <= sensor->step_high)
            silence_take_step(&sensor->silence, sensor->step_high - sensor->step_low,
                              sensors->step_frames / sensors->rate);
        sensor->step_low = INFINITY;
        sensor->step_high = -INFINITY;
    }
    sensors->step_frames = 0;
}

uint32_t sensor_health_update(struct sensor_monitor *sensors, const double *frames, unsigned length,
                              struct block_fit *fit)
{
    double gain = length / (sensors->rate * OFFSET_TIME);
    /* The fewer the frames, the further their swing may fall by chance. */
    const double scatter = square(greater((double)STEP_FRAMES / length, 1));
    uint32_t usable = sensors->valid = sensors->changed = 0;
    for (unsigned m = 0; m < sensors->count; m++) {
        struct sensor *sensor = &sensors->each[m];
        /* A block without movement is left out at once. A mode that fades takes some blocks. */
        const double swing = fit->high[m] - fit->low[m];
        const bool moves = swing * scatter > sensor->least_swing || length < 4;
        if (moves)
            sensor->least_swing = lesser(swing / STILL, sensor->least_swing);
        bool finite = fit->power[m] < ABSURD_POWER;
        double centre = fit->offset[m] + fit->mean[m];
        bool valid = finite && take_block(sensor, fit, m, gain);
        if (!finite)
            sensor->window.invalid += count_invalid(frames + m, length, sensors->count);
        if (valid && fit->residual[m] > RAISED * sensor->usual_residual)
            sensor->window.white += white_power(frames + m, length, sensors->count, centre);
        sensors->valid |= (uint32_t)valid << m;
        usable |= (uint32_t)(valid && moves) << m;
        if (sensor->watch_rails)
            count_at_rails(sensor, frames + m, length, sensors->count);
    }
    sensors->blocks++;
    sensors->frames += length;
    sensors->step_frames += length;
    if (sensors->step_frames >= greater(STEP_TIME * sensors->rate, STEP_FRAMES))
        close_step(sensors);
    if (sensors->blocks >= WINDOW_BLOCKS && sensors->frames >= WINDOW_TIME * sensors->rate)
        close_window(sensors, fit);
    return usable & sensors->healthy & sensors->unsuspected;
}
