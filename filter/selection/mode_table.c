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
        config->modes.only_one || !estimator_methods_of(config)->follows_search ? 1 : MAX_MODES;
    for (unsigned index = 0; index < table->capacity; index++)
        if (!followed_mode_create(&table->places[index], context, network, &table->slot, error))
            return false;
    return true;
}

void mode_table_destroy(struct mode_table *table)
{
    for (unsigned index = 0; index < table->capacity; index++)
        followed_mode_destroy(&table->places[index]);
}

static struct followed_mode *take_place(struct mode_table *table)
{
    struct followed_mode *mode = table->places;
    while (mode->origin.number != 0)
        mode++;
    table->modes[table->count++] = mode;
    table->leading = table->leading ? table->leading : mode;
    return mode;
}

static unsigned number_for(struct mode_table *table, double frequency)
{
    for (struct former_mode *former = table->former; former < table->former + MAX_MODES; former++)
        if (former->number &&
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
    struct mode_origin origin = {number_for(table, named), named, given_order, table->count == 0};
    int order = given_order == NO_ORDER ? (int)table->context->config->order : given_order;
    followed_mode_expect(take_place(table), origin, named, order, NULL, forget);
}

void mode_table_remove(struct mode_table *table, struct followed_mode *mode)
{
    table->former[table->next_former++ % MAX_MODES] =
        (struct former_mode){mode->origin.number, mode->report->frequency};
    followed_mode_release(mode);
    unsigned kept = 0;
    for (unsigned index = 0; index < table->count; index++)
        if (table->modes[index] != mode)
            table->modes[kept++] = table->modes[index];
    table->count = kept;
    if (table->leading == mode)
        table->leading = kept ? table->modes[0] : NULL;
}

void mode_table_begin(struct mode_table *table, bool forget)
{
    const struct twin_config *config = table->context->config;
    while (table->count > 0)
        mode_table_remove(table, table->modes[0]);
    int order = leading_order(config);
    const struct listed_mode *listed = config->modes.listed, *end = listed + config->modes.count,
                             *same = NULL;
    for (const struct listed_mode *mode = listed; mode < end; mode++)
        same = frequency_is_near(mode->frequency, config->frequency, 2 * TRACKING_TOLERANCE) ? mode
                                                                                             : same;
    if (config->frequency > 0 || !estimator_methods_of(config)->follows_search)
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
static struct followed_mode *named_near(const struct mode_table *table, double frequency,
                                        uint32_t resumed)
{
    struct followed_mode *best = NULL;
    for (unsigned index = 0; index < table->count; index++) {
        struct followed_mode *mode = table->modes[index];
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
        struct followed_mode *mode = named_near(table, frequency, resumed);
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
        mode = mode ? mode : take_place(table);
        resumed |= 1U << (mode - table->places);
        followed_mode_expect(mode, origin, frequency,
                             origin.given_order == NO_ORDER ? saved->order : origin.given_order,
                             &saved->posterior, false);
    }
    return true;
}

struct followed_mode *mode_table_add(struct mode_table *table, const struct tone *peak,
                                     const struct cross_spectrum *cross, uint64_t since)
{
    const struct twin_config *config = table->context->config;
    const uint32_t healthy = table->context->view->healthy | table->context->view->clipping;
    bool leads =
        !table->leading || (config->frequency == 0 && table->leading->detection == DETECTION_NONE);
    struct mode_origin origin = {number_for(table, peak->frequency), 0,
                                 leads ? leading_order(config) : NO_ORDER, leads};
    struct mode_shape shape = {origin.given_order, 0, true};
    if (shape.order == NO_ORDER)
        shape = !config->find_order && mode_shape_allows(cross, config, healthy, config->order) &&
                        config->order > 0
                    ? (struct mode_shape){(int)config->order, 0, true}
                    : mode_shape_fit(cross, config, healthy, (int)config->order);
    struct followed_mode *mode = take_place(table);
    followed_mode_begin(mode, origin, peak, cross, shape, since);
    return mode;
}

struct followed_mode *mode_table_find(const struct mode_table *table, const struct tone *peak)
{
    struct followed_mode *best = NULL;
    for (unsigned index = 0; index < table->count; index++) {
        struct followed_mode *mode = table->modes[index];
        if (followed_mode_claims(mode, peak) &&
            (!best || fabs(mode->report->frequency - peak->frequency) <
                          fabs(best->report->frequency - peak->frequency)))
            best = mode;
    }
    return best;
}

static int rank_of(const struct followed_mode *mode)
{
    if (mode->detection != DETECTION_RESONANCE)
        return 0;
    if (followed_mode_is_steady_tone(mode))
        return 1;
    return followed_mode_stability(mode) > 0 ? 3 : 2;
}

/* An unstable mode changes faster than the search's average. */
static double strength_of(const struct followed_mode *mode)
{
    return followed_mode_stability(mode) > 0 ? followed_mode_power(mode) : mode->peak.power;
}

bool mode_table_choose_leading(struct mode_table *table)
{
    struct followed_mode *before = table->leading;
    for (unsigned index = 0; table->context->config->frequency == 0 && index < table->count;
         index++) {
        struct followed_mode *mode = table->modes[index];
        int margin = rank_of(mode) - rank_of(table->leading);
        double needed = (table->leading == before ? STRONGER : 1) * strength_of(table->leading);
        if (mode->report->live && (margin > 0 || (margin == 0 &&
                                                  (mode->report->stability != 0 ||
                                                   table->leading->report->stability == 0) &&
                                                  strength_of(mode) > needed)))
            table->leading = mode;
    }
    return table->leading != before;
}

double mode_table_uneven_power(const struct mode_table *table)
{
    double power = 0;
    for (unsigned index = 0; index < table->count; index++) {
        const struct followed_mode *mode = table->modes[index];
        if (mode != table->leading && mode->order > 0 && mode->report->live)
            power += square(mode->report->present_amplitude) / 2;
    }
    return power;
}

struct array_fault mode_table_array_fault(const struct mode_table *table)
{
    const struct array_fault *blamed = NULL;
    bool acquitted = false, uniform = false;
    for (unsigned index = 0; index < table->count; index++) {
        const struct followed_mode *mode = table->modes[index];
        const struct array_check *check = tracker_array_check(mode->tracker);
        uniform |=
            mode->order == 0 && mode->stable_time > 0 && mode->origin.given_order == NO_ORDER;
        if (!check->concluded)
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
