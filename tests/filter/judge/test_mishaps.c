/*
 * The alarms under mishaps, in simulated time: a rig, its microphones, a sender and its link, and
 * then the dating of frames, the twin and the alarms. The rig shares no code with any of them.
 *
 * With no arguments it is short. `test_mishaps FIRST COUNT [SECONDS]` draws COUNT other sequences,
 * and runs the healthy rig for so long.
 */
#include "dsp/random.h"
#include "filter/judge/alarm.h"
#include "filter/twin.h"
#include "rt/source/pace.h"
#include "tests/support/unit.h"

#include <complex.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    RATE = 4000,
    WIDTH = 4,
    BLOCK = 40,
    QUEUE = 1000, /* blocks, as in the shipped sender */
};
constexpr double TICK = (double)BLOCK / RATE; /* s */
constexpr double PROMISE = 3;                 /* s */
static const double angles[WIDTH] = {0, 60, 120, 240};

static unsigned first_seed = 1, seeds = 16;
static double healthy_seconds = 100;

struct sent_block {
    uint64_t frame;
    double time, samples[BLOCK][WIDTH];
};

struct world {
    struct random random;
    double time, slowness; /* s by the daemon's clock, and by how much the sender's is slower */

    double frequency, growth_rate; /* Hz, 1/s */
    double flame, flame_rate;      /* from 0 to 1, and its relative change, 1/s */
    double flow_noise;             /* Pa at full flame, beside the microphones' own 3 Pa */
    double complex waves[2];
    uint32_t dead;
    uint64_t frame;

    struct sent_block queue[QUEUE];
    unsigned head, queued;
    double capacity, credit, delay; /* of the link: its share of the stream, blocks, and s */
    unsigned loss_period, lost;     /* so many blocks in each period are lost */

    struct twin_config config;
    struct twin *twin;
    struct frame_dater dater;
    struct alarm_set alarms;
    struct rig_estimate rig;
    uint64_t next;             /* the frame that the twin expects */
    double sampled, heard;     /* s: the dater's date of the newest frame, and the true one */
    double started, processed; /* s: when the twin began, and of samples since then */
    bool has_searched;         /* until then, the daemon's status has `fault` */
    enum twin_health health;
    bool may_clear; /* the rig was stable when it was last heard */
    bool cleared_wrongly;
};

static double draw(struct world *world, double low, double high)
{
    return random_uniform(&world->random, low, high);
}

/* As the daemon does, it keeps what it knows of dead microphones. */
static void restart(struct world *world)
{
    struct twin_status status = {};
    if (world->twin)
        twin_status(world->twin, &status);
    twin_destroy(world->twin);
    world->config.first_frame = world->next = world->frame;
    world->twin = twin_create(&world->config, nullptr, &(struct error){});
    assert_non_null(world->twin);
    for (unsigned m = 0; m < WIDTH; m++)
        twin_resume_silence(world->twin, m, status.sensors[m].silence);
    world->dater = (struct frame_dater){.rate = RATE};
    world->alarms = (struct alarm_set){
        {.on_growth = true, .growth_hysteresis = 1, .delay = 0.1}, 2, .rate = RATE};
    world->queued = 0;
    world->delay = 0; /* one that is there from the start cannot be seen */
    world->sampled = world->started = world->time;
    world->processed = world->has_searched = 0;
}

static struct world *world_create(unsigned seed)
{
    struct world *world = calloc(1, sizeof *world);
    assert_non_null(world);
    random_seed(&world->random, seed, 0);
    world->time = world->heard = 1000;
    world->frequency = draw(world, 200, 500);
    world->growth_rate = draw(world, -40, -15);
    world->flow_noise = draw(world, 0, 1) < 0.5 ? 0 : 40;
    world->flame = world->capacity = world->loss_period = 1;
    world->config = (struct twin_config){.rate = RATE,
                                         .microphones = WIDTH,
                                         .order = 1,
                                         .members = 20,
                                         .gamma = NAN,
                                         .confidence = 2,
                                         .neurons = 50};
    memcpy(world->config.angles, angles, sizeof angles);
    restart(world);
    return world;
}

static void world_destroy(struct world *world)
{
    twin_destroy(world->twin);
    free(world);
}

/* Two van der Pol envelopes, of about 100 Pa while stable and 1,000 Pa on a limit cycle. */
static void sample(struct world *world, double samples[WIDTH])
{
    const double saturation = 2e-5, forcing = 300; /* 1/(Pa^2 s), Pa/sqrt(s) */
    double normals[4 + WIDTH];
    for (unsigned i = 0; i < 4 + WIDTH; i++)
        normals[i] = random_normal(&world->random);
    world->flame = fmin(fmax(world->flame * (1 + world->flame_rate / RATE), 1e-4), 1);
    double complex *waves = world->waves;
    double power = creal(waves[0] * conj(waves[0]) + waves[1] * conj(waves[1]));
    double rate = -40 + world->flame * (world->growth_rate + 40) - saturation * power;
    double complex step = cexp((rate + 2 * M_PI * I * world->frequency) / RATE);
    for (int k = 0; k < 2; k++)
        waves[k] = waves[k] * step +
                   world->flame * forcing / sqrt(RATE) * (normals[k] + I * normals[2 + k]);
    for (unsigned m = 0; m < WIDTH; m++) {
        double angle = angles[m] * M_PI / 180, noise = normals[4 + m];
        samples[m] = world->dead >> m & 1 ? 0.1 * noise
                                          : creal(waves[0] * cos(angle) + waves[1] * sin(angle)) +
                                                hypot(3, world->flame * world->flow_noise) * noise;
    }
}

static void check(struct world *world)
{
    struct sample_supply supply = {.lag = world->time - world->sampled};
    struct alarm_change changes[ALARMS];
    const struct alarm *growth = &world->alarms.alarms[ALARM_GROWTH];
    bool was_raised = growth->raised;
    twin_rig(world->twin, &world->rig);
    alarm_set_check(&world->alarms, world->next, &world->rig, &supply, changes);
    world->health = health_judge(&world->rig, &supply, world->alarms.alarms[ALARM_FAULT].raised);
    if (world->health != HEALTH_PROVEN)
        withhold_stable(&world->rig);
    world->has_searched |= health_has_searched(&world->rig, growth->raised, world->processed);
    world->cleared_wrongly |= was_raised && !growth->raised && !world->may_clear;
}

static void feed(struct world *world, const double *frames, uint64_t count)
{
    while (count > 0) {
        uint64_t taken = twin_feed(world->twin, frames, count, &(bool){});
        world->next += taken;
        count -= taken;
        frames = frames ? frames + taken * WIDTH : nullptr;
        if (!frames || !count)
            check(world);
    }
}

static void receive(struct world *world, const struct sent_block *block)
{
    struct chunk chunk = {.frame = block->frame,
                          .time = llround((world->time + draw(world, 0, TICK)) * SECOND),
                          .count = BLOCK,
                          .cause = block->frame > world->next ? GAP_LOST : GAP_NONE};
    world->sampled = (double)frame_dater_take(&world->dater, &chunk) / SECOND;
    feed(world, nullptr, block->frame - world->next);
    feed(world, block->samples[0], BLOCK);
    world->processed += TICK;
    if (__builtin_popcount(world->dead) < WIDTH - 1) /* one microphone cannot see the mode */
        world->heard = block->time;
}

static void tick(struct world *world)
{
    world->time += TICK * (1 + world->slowness);
    struct sent_block block = {.frame = world->frame, .time = world->time};
    for (unsigned n = 0; n < BLOCK; n++)
        sample(world, block.samples[n]);
    if (world->frame / BLOCK % world->loss_period >= world->lost && world->queued < QUEUE)
        world->queue[(world->head + world->queued++) % QUEUE] = block;
    world->frame += BLOCK;

    world->credit = fmin(world->credit, 1) + world->capacity;
    for (; world->credit >= 1 && world->queued > 0 &&
           world->queue[world->head].time + world->delay <= world->time;
         world->credit--, world->queued--, world->head = (world->head + 1) % QUEUE)
        receive(world, &world->queue[world->head]);
    check(world);
}

static void run(struct world *world, double seconds)
{
    for (double end = world->time + seconds; world->time < end;)
        tick(world);
}

/* Returns its name. An array that dies while no twin hears it is like a cold rig, and is left out.
 */
static const char *draw_mishap(struct world *world)
{
    switch ((int)draw(world, 0, 14)) {
    case 0:
    case 1:
    case 2:
        world->growth_rate = draw(world, 10, 40);
        return "onset";
    case 3:
        world->growth_rate = draw(world, -40, -15);
        return "calm";
    case 4:
        if (world->next < world->config.first_frame + RATE / 4)
            return "nothing";
        world->dead |= (uint32_t)draw(world, 1, 1 << WIDTH);
        return "death";
    case 5:
        world->loss_period = (unsigned)exp(draw(world, 1, 5.5));
        world->lost = 1 + (unsigned)(pow(draw(world, 0, 1), 2) * (world->loss_period - 1));
        return "gaps";
    case 6:
        world->capacity = draw(world, 0, 0.95);
        return "slow link";
    case 7:
        world->delay = draw(world, 0.2, 6);
        return "delay";
    case 8:
        twin_reset(world->twin);
        return "reset";
    case 9:
        world->config.frequency =
            world->config.frequency ? 0 : draw(world, 0.97, 1.03) * world->frequency;
        twin_adjust(world->twin, &world->config);
        return "rig.frequency";
    case 10:
        twin_assimilate(world->twin, false);
        return "assimilation off";
    case 11:
        if (world->dead && world->alarms.alarms[ALARM_FAULT].health == HEALTH_BEHIND)
            return "nothing";
        restart(world);
        return "restart";
    default:
        world->dead = world->lost = 0;
        world->capacity = 10;
        world->delay = 0;
        twin_assimilate(world->twin, true);
        return "repair";
    }
}

static void an_unstable_or_unheard_rig_is_never_left_without_an_alarm(void **)
{
    unsigned failures = 0;
    double unstable_time = 0, unheard_time = 0, stable_time = 0, worst = 0;
    for (unsigned seed = first_seed; seed < first_seed + seeds; seed++) {
        struct world *world = world_create(seed);
        const struct alarm *alarms = world->alarms.alarms;
        char story[1024] = "";
        run(world, 2);
        double calm_at = world->time, longest = 0;
        for (int mishap = 0; mishap < 12 && longest <= PROMISE; mishap++) {
            snprintf(strchr(story, 0), 64, " %.1f s: %s;", world->time - 1000, draw_mishap(world));
            for (double end = world->time + draw(world, 0.5, 5); world->time < end;) {
                if (world->growth_rate < 0)
                    calm_at = world->time;
                world->may_clear = world->heard - calm_at < 1;
                tick(world);
                /* A new daemon cannot know more than it has heard: the relay holds the alarms. */
                double since = fmax(fmin(calm_at, world->heard), world->started);
                bool stable = world->rig.verdict == RIG_STABLE;
                bool fault = alarms[ALARM_FAULT].raised || !world->has_searched;
                if (stable || !(alarms[ALARM_GROWTH].raised || fault))
                    longest = fmax(longest, world->time - since);
                unstable_time += TICK * (world->time - calm_at > PROMISE);
                unheard_time += TICK * (world->time - world->heard > PROMISE);
                stable_time += TICK * stable;
            }
        }
        if (longest > PROMISE)
            print_error("seed %u: no alarm for %.1f s (%u of %u lost, dead %x) after%s\n", seed,
                        longest, world->lost, world->loss_period, world->dead, story);
        if (world->cleared_wrongly)
            print_error("seed %u: the alarm cleared on an unstable rig, in%s\n", seed, story);
        failures += longest > PROMISE || world->cleared_wrongly;
        worst = fmax(worst, longest);
        world_destroy(world);
    }
    print_message(
        "%u sequences: %.0f s unstable, %.0f s unheard, %.0f s called stable; the longest "
        "wait for an alarm was %.2f s\n",
        seeds, unstable_time, unheard_time, stable_time, worst);
    assert_int_equal(failures, 0);
    assert_true(unstable_time > seeds && unheard_time > seeds && stable_time > seeds);
}

static void assert_no_fault_for(struct world *world, double seconds)
{
    for (double end = world->time + seconds; world->time < end;) {
        tick(world);
        if (world->health != HEALTH_PROVEN)
            fail_msg("%s at %.2f s", twin_health_name(world->health), world->time - 1000);
    }
}

/* The flame goes out within 0.02 to 2 s, from a stable point or from a limit cycle. */
static void ignitions_shut_downs_and_a_drifting_clock_are_no_fault(void **)
{
    for (int sign = -1; sign <= 1; sign += 2) {
        struct world *world = world_create(first_seed + sign + 1);
        world->slowness = sign * 100e-6;
        world->flow_noise = sign > 0 ? 40 : 0;
        unsigned runs = 0, raised = 0;
        for (; world->time < 1000 + healthy_seconds; runs++) {
            world->flame_rate = exp(draw(world, 1.5, 6));
            world->growth_rate = runs % 2 ? draw(world, 10, 40) : draw(world, -40, -15);
            assert_no_fault_for(world, draw(world, 6, 30));
            raised += world->alarms.alarms[ALARM_GROWTH].raised;
            world->flame_rate = -exp(draw(world, 1, 5));
            assert_no_fault_for(world, draw(world, 6, 20));
            assert_false(world->alarms.alarms[ALARM_GROWTH].raised);
        }
        print_message("%+d ppm: %u ignitions in %.0f s, and a lag of %.3f s at the end\n",
                      -sign * 100, runs, world->time - 1000, world->time - world->sampled);
        assert_int_equal(raised, runs / 2);
        world_destroy(world);
    }
}

static void with_one_block_in_ten_lost_an_onset_raises_both_alarms(void **)
{
    struct world *world = world_create(1);
    run(world, 3);
    world->loss_period = 10;
    world->lost = 1;
    world->growth_rate = 25;
    run(world, PROMISE);
    assert_true(world->alarms.alarms[ALARM_GROWTH].raised);
    assert_int_equal(world->health, HEALTH_GAPS);
    world_destroy(world);
}

static void a_share_is_missed_however_the_gaps_fall(void **)
{
    static const struct {
        unsigned period, lost;
        bool fault;
    } cases[] = {{81, 80, true}, {100, 60, true}, {2, 1, true}, {100, 1, false}, {400, 80, false}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        struct world *world = world_create(2);
        run(world, 4);
        world->loss_period = cases[i].period;
        world->lost = cases[i].lost;
        run(world, PROMISE);
        for (int n = 0; n < 4 / TICK; n++) {
            tick(world);
            assert_true(world->alarms.alarms[ALARM_FAULT].raised == cases[i].fault);
        }
        world_destroy(world);
    }
}

/* The gaps leave over half of the time, but spoil each of the survey's segments or nearly each. */
static void a_limit_cycle_that_the_survey_cannot_see_is_never_without_an_alarm(void **)
{
    for (unsigned repair = 0; repair < 8; repair++) {
        struct world *world = world_create(3);
        const struct alarm *alarms = world->alarms.alarms;
        world->growth_rate = 25;
        world->loss_period = 90;
        world->lost = repair % 2 ? 34 : 80;
        run(world, 0.9);
        restart(world);
        run(world, PROMISE);
        for (int n = 0; n < 4 / TICK; n++) {
            world->lost *= n < 10 + 7 * (int)repair;
            tick(world);
            assert_true(alarms[ALARM_GROWTH].raised || alarms[ALARM_FAULT].raised);
        }
        assert_true(alarms[ALARM_GROWTH].raised && !alarms[ALARM_FAULT].raised);
        world_destroy(world);
    }
}

int main(int argc, char **argv)
{
    if (argc > 2) {
        first_seed = strtoul(argv[1], nullptr, 10);
        seeds = strtoul(argv[2], nullptr, 10);
    }
    if (argc > 3)
        healthy_seconds = strtod(argv[3], nullptr);
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_unstable_or_unheard_rig_is_never_left_without_an_alarm),
        cmocka_unit_test(ignitions_shut_downs_and_a_drifting_clock_are_no_fault),
        cmocka_unit_test(with_one_block_in_ten_lost_an_onset_raises_both_alarms),
        cmocka_unit_test(a_share_is_missed_however_the_gaps_fall),
        cmocka_unit_test(a_limit_cycle_that_the_survey_cannot_see_is_never_without_an_alarm),
    };
    return cmocka_run_group_tests(tests, nullptr, nullptr);
}
