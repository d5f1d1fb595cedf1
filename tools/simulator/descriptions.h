/* Reads the simulator's options whose values have several parts: docs/simulation.md. */
#pragma once

#include "tools/simulator/options.h"

/* "HZ/ORDER/GROWTH[:END][/PA][/KEY=VALUE]..." */
bool describe_mode(struct simulator_options *options, const char *text, struct error *error);

/* "cubic", "arctan" or "subcritical" */
bool describe_flame(struct simulator_options *options, const char *text, struct error *error);

/* "HZ/PA[/START]" */
bool describe_machine(struct simulator_options *options, const char *text, struct error *error);

/* "GAIN[@DEGREES]" or "random" */
bool describe_ring(struct simulator_options *options, const char *text, struct error *error);

/* "DAMPING/ON/OFF" */
bool describe_control(struct simulator_options *options, const char *text, struct error *error);

/* A place along the tube, from 0 to 1. */
bool describe_position(struct simulator_options *options, const char *text, struct error *error);
