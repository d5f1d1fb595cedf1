/* The settings that only the daemon and its clients read. */
#pragma once

#include "filter/judge/alarm.h"

enum {
    SERVICE_TEXT = 1024
};

/* Directories and the control endpoint may be "auto". Paths of keys may be empty. */
struct service_settings {
    struct {
        char endpoint[SERVICE_TEXT];
        unsigned queue; /* messages per subscriber */
        bool curve;
    } publish;
    struct {
        char endpoint[SERVICE_TEXT];
        char group[SERVICE_TEXT];
    } control;
    struct {
        char key[SERVICE_TEXT], clients[SERVICE_TEXT], server[SERVICE_TEXT], sender[SERVICE_TEXT];
    } access;
    struct {
        char directory[SERVICE_TEXT];
        bool always;
        double length;  /* s */
        double reserve; /* MB */
        double keep;    /* MB; 0 deletes nothing */
    } record;
    struct {
        double before, after; /* s */
        bool on_alarm;
    } snapshot;
    struct {
        char directory[SERVICE_TEXT];
        double interval; /* s */
        bool resume;
    } state;
    struct {
        double days; /* 0 keeps none */
    } history;
    struct alarm_settings alarm;
    struct {
        char exec[SERVICE_TEXT], modbus[SERVICE_TEXT];
        double timeout; /* s */
    } relay;
    struct {
        unsigned priority; /* 0 asks for none */
        double cpu;        /* NaN chooses; -1 leaves it to the kernel */
        unsigned period;   /* frames; 0 chooses */
    } scheduling;
};
