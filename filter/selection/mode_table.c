#include "filter/selection/mode_table.h"

#include "dsp/arithmetic.h"
#include "filter/frequency.h"

static const double STRONGER = 2; /* in power, to take the lead: equals do not alternate */

bool mode_table_create(struct mode_table *table, const struct twin_context *context,
                       const struct bias_model *network, struct error *error)
{
    const struct twin_config *config = context->config;
    table->context = context;
    table->capacity =
        config->modes.only_one || !estimator_methods_of(config)->follows_survey ? 1 : MAX_MODES;
    for (unsigned index = 0; index < table->capacity; index++)
        if (!mode_create(&table->places[index], context, network, &table->slot, error))
            return false;
    return true;
}

void mode_table_destroy(struct mode_table *table)
{
    for (unsigned index = 0; index < table->capacity; index++)
        mode_destroy(&table->places[index]);
}

static struct mode *take_place(struct mode_table *table)
{
    struct mode *mode = table->places;
    while (mode->state != MODE_UNUSED)
        mode++;
    table->modes[table->count++] = mode;
    table->leading = table->leading ? table->leading : mode;
    return mode;
}

static unsigned number_for(struct mode_table *table, double frequency, int order)
{
    for (struct former_mode *former = table->former; former < table->former + MAX_MODES; former++)
        if (former->number && (order == NO_ORDER || order == former->order) &&
            frequency_is_near(frequency, former->frequency, 2 * TRACKING_TOLERANCE)) {
            unsigned number = former->number;
            former->number = 0;
            return number;
        }
    return ++table->last_number;
}

/* rig.order holds for the leading mode. */
static int leading_order(const struct twin_config *config)
{
    return config->find_order ? NO_ORDER : (int)config->order;
}

static void expect(struct mode_table *table, double named, int given_order, bool forget)
{
    struct mode_origin origin = {number_for(table, named, NO_ORDER), named, given_order,
                                 table->count == 0};
    int order = given_order == NO_ORDER ? (int)table->context->config->order : given_order;
    mode_expect(take_place(table), origin, named, order, NULL, forget);
}

void mode_table_remove(struct mode_table *table, struct mode *mode)
{
    table->former[table->next_former++ % MAX_MODES] =
        (struct former_mode){mode->origin.number, mode_frequency(mode), mode->shape.order};
    mode_release(mode);
    unsigned kept = 0;
    for (unsigned index = 0; index < table->count; index++)
        if (table->modes[index] != mode)
            table->modes[kept++] = table->modes[index];
    table->count = kept;
    if (table->leading != mode)
        return;
    table->leading = NULL;
    for (unsigned index = 0; index < kept; index++)
        if (!table->leading ||
            mode_is_tracked(table->modes[index]) > mode_is_tracked(table->leading))
            table->leading = table->modes[index];
    if (table->leading && !mode_is_tracked(table->leading))
        mode_restart(table->leading, RESTART_NEEDED, 0);
}

void mode_table_begin(struct mode_table *table, bool forget)
{
    const struct twin_config *config = table->context->config;
    table->leading = NULL;
    while (table->count > 0)
        mode_table_remove(table, table->modes[0]);
    int order = leading_order(config);
    const struct listed_mode *listed = config->modes.listed, *end = listed + config->modes.count,
                             *same = NULL;
    for (const struct listed_mode *mode = listed; mode < end; mode++)
        same = frequency_is_near(mode->frequency, config->frequency, 2 * TRACKING_TOLERANCE) ? mode
                                                                                             : same;
    if (config->frequency > 0 || !estimator_methods_of(config)->follows_survey)
        expect(table, config->frequency, same && order == NO_ORDER ? same->order : order, forget);
    for (; listed < end && table->count < table->capacity; listed++)
        if (listed != same)
            expect(table, listed->frequency, listed->order, forget);
}

static bool can_hold(const struct twin_config *config, const struct saved_mode *saved)
{
    double frequency = saved->posterior.mean[OMEGA] / (2 * M_PI);
    return posterior_is_valid(&saved->posterior) && saved->order >= NO_ORDER &&
           frequency >= (1 - NAMED_TOLERANCE) * MIN_FREQUENCY &&
           frequency <= (1 + NAMED_TOLERANCE) * MAX_FREQUENCY_RATIO * config->rate;
}

/* The named mode that is nearest to a frequency, if it is still waiting for one. */
static struct mode *named_near(const struct mode_table *table, double frequency, uint32_t resumed)
{
    struct mode *best = NULL;
    for (unsigned index = 0; index < table->count; index++) {
        struct mode *mode = table->modes[index];
        double named = mode->origin.named;
        bool near = named > 0 ? frequency_is_near(frequency, named, NAMED_TOLERANCE) : true;
        if (near && !(resumed >> (mode - table->places) & 1) &&
            (!best || fabs(named - frequency) < fabs(best->origin.named - frequency)))
            best = mode;
    }
    return best;
}

bool mode_table_resume(struct mode_table *table, const struct saved_mode *modes, unsigned count)
{
    const struct twin_config *config = table->context->config;
    if (count > 0 &&
        (!can_hold(config, modes) ||
         (config->frequency > 0 && !frequency_is_near(modes->posterior.mean[OMEGA] / (2 * M_PI),
                                                      config->frequency, NAMED_TOLERANCE))))
        return false;
    uint32_t resumed = 0;
    for (const struct saved_mode *saved = modes; saved < modes + count; saved++)
        table->last_number = saved->mode > table->last_number ? saved->mode : table->last_number;
    for (const struct saved_mode *saved = modes; saved < modes + count; saved++) {
        double frequency = saved->posterior.mean[OMEGA] / (2 * M_PI);
        struct mode *mode = named_near(table, frequency, resumed);
        if (!can_hold(config, saved) || (!mode && table->count == table->capacity))
            continue;
        struct mode_origin origin =
            mode ? mode->origin
                 : (struct mode_origin){0, 0, saved == modes ? leading_order(config) : NO_ORDER,
                                        saved == modes};
        bool taken = saved->mode == 0;
        for (unsigned index = 0; index < table->count; index++)
            taken |=
                table->modes[index] != mode && table->modes[index]->origin.number == saved->mode;
        origin.number = !taken ? saved->mode : mode ? origin.number : ++table->last_number;
        if (mode)
            mode_release(mode);
        mode = mode ? mode : take_place(table);
        resumed |= 1U << (mode - table->places);
        mode_expect(mode, origin, frequency,
                    origin.given_order == NO_ORDER ? saved->order : origin.given_order,
                    &saved->posterior, false);
    }
    return true;
}

bool mode_table_lacks_leader(const struct mode_table *table)
{
    const struct mode *leading = table->leading;
    return !leading || (leading->origin.named == 0 &&
                        (leading->state == MODE_QUIET ||
                         (leading->state == MODE_EXPECTED && table->capacity == 1)));
}

struct mode *mode_table_add(struct mode_table *table, const struct peak *peak,
                            enum mode_status state, uint64_t since)
{
    const bool leads = mode_table_lacks_leader(table);
    struct mode_origin origin = {number_for(table, peak->frequency, peak->shape.order), 0,
                                 leads ? leading_order(table->context->config) : NO_ORDER, leads};
    struct mode *mode = take_place(table);
    mode_begin(mode, origin, peak, state, since);
    return mode;
}

static int rank_of(const struct mode *mode)
{
    if (mode->state == MODE_EXPECTED || mode->state == MODE_QUIET)
        return 0;
    return mode_stability(mode) > 0 ? 3 : mode->judgement.reason == REASON_STEADY_TONE ? 1 : 2;
}

/* An unstable mode changes faster than the survey's average. */
static double strength_of(const struct mode *mode)
{
    return mode_stability(mode) > 0 ? mode_power(mode) : mode->peak.power;
}

bool mode_table_choose_leading(struct mode_table *table)
{
    struct mode *before = table->leading, *best = before;
    for (unsigned index = 0; table->context->config->frequency == 0 && index < table->count;
         index++) {
        struct mode *mode = table->modes[index];
        int margin = rank_of(mode) - rank_of(best);
        bool stronger = strength_of(mode) > (best == before ? STRONGER : 1) * strength_of(best) &&
                        (mode_stability(mode) != 0 || mode_stability(best) == 0);
        if (mode_is_live(mode) && (margin > 0 || (margin == 0 && stronger)))
            best = mode;
    }
    /* It takes the lead once its tracker has caught up. */
    if (best && !mode_is_tracked(best)) {
        best->origin.leading = true;
        mode_restart(best, RESTART_NEEDED, 0);
    } else {
        table->leading = best;
    }
    return table->leading != before;
}

double mode_table_uneven_power(const struct mode_table *table)
{
    double power = 0;
    for (unsigned index = 0; index < table->count; index++) {
        const struct mode *mode = table->modes[index];
        if (mode != table->leading && mode->shape.order > 0 && mode_is_live(mode))
            power += square(mode_estimate_of(mode).amplitude) / 2;
    }
    return power;
}

struct array_fault mode_table_array_fault(const struct mode_table *table)
{
    const struct array_fault *blamed = NULL;
    bool acquitted = false, uniform = false;
    for (unsigned index = 0; index < table->count; index++) {
        const struct mode *mode = table->modes[index];
        const struct array_check *check = tracker_array_check(mode->tracker);
        uniform |= mode->shape.order == 0 && mode->judgement.resonant &&
                   mode->origin.given_order == NO_ORDER;
        if (!mode_is_tracked(mode) || !check->concluded)
            continue;
        acquitted |= check->fault.health == SENSOR_OK ||
                     (blamed && blamed->microphone != check->fault.microphone);
        blamed = blamed && mode != table->leading ? blamed : &check->fault;
    }
    /* A mode of order 0 vouches for every microphone's sign and gain, but not for its angle. */
    if (!blamed || acquitted || (uniform && blamed->health != SENSOR_MISPLACED))
        return (struct array_fault){.health = SENSOR_OK};
    return *blamed;
}
