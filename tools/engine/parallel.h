/* A loop whose iterations run on several threads. */
#pragma once

/* The cores that this process may use. */
unsigned parallel_cores(void);

/*
 * Calls job(context, index) for each index below `count`, and returns when all have ended.
 * `threads` of 0 takes every core that this process may use. The caller's thread is one of them,
 * and does all the work if no other can be started.
 */
void parallel_for(unsigned threads, unsigned count, void (*job)(void *context, unsigned index),
                  void *context);
