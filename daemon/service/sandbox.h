/* What a service's sandbox and the machine's limits allow. Nothing here is real-time safe. */
#pragma once

#include "rt/base/error.h"

/*
 * False if what is written in `directory`, which `setting` names, would go when the service stops.
 */
bool sandbox_keeps(const char *directory, const char *setting, struct error *error);

/* Bytes: the least of the machine's memory, the control group's limit and the address space. */
double sandbox_memory(void);
