#include "filter/identify/moments.h"

/* Fisher's F between the quarters. Chance gives 12 once in 70,000 steady records. */
static const double CHANGE_SCORE = 12;
static const double BURST = 4; /* times the median amplitude: once in 60,000 Rayleigh numbers */
static const double STEADY_SCATTER = 0.05; /* a driven mode shows less only within one decay time */

/* A pure line leaves at most so many times the noise, or this share of itself, from rounding. */
static const double PURE_MARGIN = 3, PURE_LIMIT = 1e-7;

enum {
    PURE_HALVINGS = 20, /* of the search for its frequency */
    QUARTERS = 4,
    PER_QUARTER = BATCHES / QUARTERS,
    PER_TENTH = BATCHES / 10
};

struct moment_sums {
    double count, fourth; /* of |z|^4 */
    struct stokes second;
    double complex advance; /* of z(t + dt) conj z(t) */
};

static void add_sums(struct moment_sums *sums, const struct moment_sums *other, double factor)
{
    sums->count += factor * other->count;
    sums->fourth += factor * other->fourth;
    stokes_add(&sums->second, other->second, factor);
    sums->advance += factor * other->advance;
}

/* Gaussian noise adds nothing to the fourth cumulant, which is what falls short of tr C^2. */
static double scatter_of(const struct moment_sums *sums, double noise)
{
    double power = sums->second.s[0] / sums->count;
    double polarised = stokes_length(sums->second) / sums->count;
    double variance = sums->fourth / sums->count - square(power);
    double shortfall = (square(power) + square(polarised)) / 2 - variance;
    /* One component is wholly polarised, and so is its noise. */
    double own_polarised = lesser(polarised, power - noise);
    return 1 - shortfall / ((square(power - noise) + square(own_polarised)) / 2);
}

/* The range of the quarters' means, if it is more than the scatter within them explains. */
static double change_of(const double values[BATCHES])
{
    double means[QUARTERS] = {0}, mean = 0, between = 0, within = 0;
    double low = INFINITY, high = -INFINITY;
    for (int batch = 0; batch < BATCHES; batch++) {
        means[batch / PER_QUARTER] += values[batch] / PER_QUARTER;
        mean += values[batch] / BATCHES;
    }
    for (int batch = 0; batch < BATCHES; batch++) {
        double own = means[batch / PER_QUARTER];
        between += square(own - mean) / (QUARTERS - 1);
        within += square(values[batch] - own) / (BATCHES - QUARTERS);
        low = lesser(low, own);
        high = greater(high, own);
    }
    return between > CHANGE_SCORE * within ? high - low : 0;
}

/* A burst or a late onset is too brief to move a quarter. */
static double burst_of(const double levels[BATCHES])
{
    double highest = -INFINITY, median = INFINITY;
    for (int batch = 0; batch < BATCHES; batch++) {
        int lower = 0;
        for (int other = 0; other < BATCHES; other++)
            lower += levels[other] <= levels[batch];
        highest = greater(highest, levels[batch]);
        if (2 * lower >= BATCHES)
            median = lesser(median, levels[batch]);
    }
    return highest - median > log(BURST) ? highest - median : 0;
}

static bool has_loud_cycle(const struct moment_sums batches[BATCHES], double noise)
{
    struct moment_sums loudest = {0};
    for (int first = 0; first + PER_TENTH <= BATCHES; first++) {
        struct moment_sums tenth = {0};
        for (int batch = first; batch < first + PER_TENTH; batch++)
            add_sums(&tenth, &batches[batch], 1);
        if (tenth.second.s[0] > loudest.second.s[0])
            loudest = tenth;
    }
    return loudest.second.s[0] > 10 * noise * loudest.count &&
           scatter_of(&loudest, noise) < STEADY_SCATTER;
}

static bool always_falls(const double levels[BATCHES])
{
    double before = INFINITY;
    for (int first = 0; first < BATCHES; first += PER_TENTH) {
        double level = 0;
        for (int batch = first; batch < first + PER_TENTH; batch++)
            level += levels[batch];
        if (!(level < before))
            return false;
        before = level;
    }
    return true;
}

void moments_measure(const struct envelope_series *series, double noise,
                     struct envelope_moments *moments)
{
    struct moment_sums batches[BATCHES] = {0}, all = {0};
    for (size_t index = 1; index < series->count; index++) {
        const double complex *z = series->z[index], *before = series->z[index - 1];
        struct stokes state = envelope_stokes(series, index);
        struct moment_sums one = {1, square(state.s[0]), state,
                                  z[0] * conj(before[0]) + z[1] * conj(before[1])};
        add_sums(&batches[index * BATCHES / series->count], &one, 1);
    }
    for (int batch = 0; batch < BATCHES; batch++)
        add_sums(&all, &batches[batch], 1);

    const double hertz = series->rate / (2 * M_PI), power = all.second.s[0] / all.count;
    noise = lesser(noise * series->components, 0.9 * power);
    *moments = (struct envelope_moments){.power = {power - noise},
                                         .frequency = {series->centre + hertz * carg(all.advance)},
                                         .scatter = {scatter_of(&all, noise)},
                                         .loud_cycle = has_loud_cycle(batches, noise)};
    stokes_add(&moments->mean, all.second, 1 / all.count);

    double levels[BATCHES], frequencies[BATCHES], variances[3] = {0};
    for (int batch = 0; batch < BATCHES; batch++) {
        struct moment_sums rest = all; /* the jackknife */
        add_sums(&rest, &batches[batch], -1);
        variances[0] += square(rest.second.s[0] / rest.count - power);
        variances[1] += square(hertz * carg(rest.advance * conj(all.advance)));
        variances[2] += square(scatter_of(&rest, noise) - moments->scatter.value);

        double own = batches[batch].second.s[0] / batches[batch].count;
        moments->batch_power[batch] = greater(own - noise, 0);
        levels[batch] = log(own) / 2;
        frequencies[batch] = hertz * carg(batches[batch].advance);
    }
    moments->power.sd = sqrt(variances[0]);
    moments->frequency.sd = sqrt(variances[1]);
    moments->scatter.sd = sqrt(variances[2]);
    moments->level_change = greater(change_of(levels), burst_of(levels));
    moments->falls = always_falls(levels);
    moments->frequency_change = change_of(frequencies);
}

/* The sum of |z|^2 over the batches' means, after and before the sinusoid's own is taken off. */
static double impurity(double complex means[BATCHES][COMPONENTS], double turn, double *power)
{
    double complex sum[COMPONENTS] = {0};
    *power = 0;
    for (int batch = 0; batch < BATCHES; batch++)
        for (int component = 0; component < COMPONENTS; component++) {
            sum[component] += means[batch][component] * cexp(-I * turn * batch);
            *power += power_of(means[batch][component]);
        }
    return *power - (power_of(sum[0]) + power_of(sum[1])) / BATCHES;
}

bool moments_is_pure(const struct envelope_series *series, double frequency, double floor)
{
    const size_t length = series->count / BATCHES;
    double complex means[BATCHES][COMPONENTS] = {0}, carrier = 1.0 / (double)length;
    const double complex step = cexp(-2 * M_PI * I * (frequency - series->centre) / series->rate);
    for (size_t index = 0; index < length * BATCHES; index++) {
        for (int component = 0; component < COMPONENTS; component++)
            means[index / length][component] += carrier * series->z[index][component];
        carrier *= step;
    }
    double turn = 0, power;
    for (int halving = 0; halving < PURE_HALVINGS; halving++) {
        double reach = ldexp(M_PI / BATCHES, -halving);
        turn += impurity(means, turn + reach, &power) < impurity(means, turn - reach, &power)
                    ? reach / 2
                    : -reach / 2;
    }
    double noise = BATCHES * series->components * floor * series->rate / (double)length;
    double rest = impurity(means, turn, &power);
    return rest < PURE_MARGIN * noise + PURE_LIMIT * power && power > square(PURE_MARGIN) * noise;
}
