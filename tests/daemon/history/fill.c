/*
 * fill FILE START SECONDS [KEEP [RESERVE]] stores a made-up rig through the daemon's own store,
 * from the Unix time START. tests/support/history.py states what it holds.
 */
#include "daemon/history/store.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    BATCH = 3600 /* seconds in a transaction */
};

static struct period second_at(int64_t start, int64_t index, int64_t length)
{
    double ramp = (double)(index % 21600) / 21600, ripple = 0.1 * sin((double)index);
    bool spike = index == length / 3, blind = index == length / 2;
    struct period second = {.time = start + index, .condition_count = 1, .mode_count = 3};
    second.rig = (struct rig_row){.seconds = 1,
                                  .stable = !spike && !blind,
                                  .not_known = blind,
                                  .unstable = spike,
                                  .rig_stability = spike - (!spike && !blind),
                                  .alarms = {spike},
                                  .level = 40 + ripple,
                                  .level_max = spike ? 5000 : 50 + ripple,
                                  .innovation = 1 + ripple};
    snprintf(second.rig.state, STATE_NAME_SIZE, blind ? "blind" : "tracking");
    double phi = 0.45 + 0.1 * ramp;
    second.conditions[0] = (struct condition_row){20, phi, phi - 1e-3, phi + 1e-3, "phi"};
    for (int i = 0; i < 3; i++) {
        double frequency = 250 + 840 * i + ripple, amplitude = 30.0 / (i + 1) + ripple;
        double rate = blind ? NAN : -10.0 * (i + 1) + 5 * ramp + ripple;
        bool peak = spike && i == 1;
        second.modes[i] = (struct mode_row){20,
                                            blind ? 0 : 20,
                                            i + 1,
                                            i,
                                            frequency,
                                            frequency - 0.5,
                                            frequency + 0.5,
                                            amplitude,
                                            amplitude / 2,
                                            peak ? 4000 : 1.5 * amplitude,
                                            rate,
                                            rate - 1,
                                            peak ? 25 : rate + 1,
                                            blind ? NAN : 1 + ripple,
                                            peak ? 1 : blind - 1,
                                            0};
    }
    return second;
}

static void add_alarm(struct history_store *store, double time)
{
    const struct history_event events[] = {
        {time, "alarm", "error", "growth_rate", "alarm: the growth rate is 25 1/s", 1, ""},
        {time + 0.1, "snapshot", "info", "opened", "taking a snapshot", NAN, "/rig/snapshot.wav"},
        {time + 0.5, "alarm", "info", "growth_rate", "the alarm has cleared", 0, NULL},
    };
    for (size_t i = 0; i < sizeof events / sizeof *events; i++)
        store_add_event(store, &events[i]);
}

static void add_routine_event(struct history_store *store, double time)
{
    store_add_event(store, &(struct history_event){time, "network", "info", NULL,
                                                   "a bias network was trained", 0, NULL});
}

int main(int argc, char **argv)
{
    if (argc < 4)
        return 2;
    int64_t start = strtoll(argv[2], NULL, 10), length = strtoll(argv[3], NULL, 10);
    struct history_store *store = store_create(&(struct history_config){
        argv[1], "made up", (double)start, argc > 4 ? strtod(argv[4], NULL) : 1e9,
        argc > 5 ? strtod(argv[5], NULL) : 0});
    struct error error;
    bool stored = store;
    for (int64_t index = 0; stored && index < length;) {
        store_begin(store);
        for (int64_t end = index + BATCH; index < end && index < length; index++) {
            struct period second = second_at(start, index, length);
            if (index != 2 * length / 3)
                store_add_second(store, &second);
            if (second.rig.unstable > 0)
                add_alarm(store, (double)second.time + 0.25);
            if (index % 60 == 30)
                add_routine_event(store, (double)second.time);
        }
        if (!(stored = store_commit(store, &error)) || store_next_warning(store, &error))
            puts(error.text);
    }
    store_destroy(store);
    return !stored;
}
