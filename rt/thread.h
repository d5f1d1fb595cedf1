/* Starting threads, and asking for real-time scheduling and locked memory, which may be refused. */
#pragma once

#include <pthread.h>
#include <stddef.h>

/*
 * Starts a thread with ordinary scheduling, a small stack and every signal blocked. `name`, of at
 * most 15 characters, shows in top. Returns 0 or an errno.
 */
int thread_start(pthread_t *thread, const char *name, void *(*run)(void *), void *argument);

/* SCHED_FIFO at `priority`, or ordinary scheduling for 0. Returns 0 or an errno. Real-time safe. */
int thread_schedule(pthread_t thread, int priority);

/* Why thread_schedule() gave `error`, and the remedy. */
void thread_explain(int error, int priority, char *text, size_t size);

/*
 * Keeps the thread on one processor. Threads that wake each other in turn cost far less there than
 * when each has to wake an idle processor. Returns 0 or an errno.
 */
int thread_pin(pthread_t thread, int processor);

/* Makes the memory resident, leaving its contents. False if it could not also be locked. */
bool memory_lock(void *memory, size_t size);

/* The same for the part of the calling thread's stack that real-time code uses. */
bool memory_lock_stack(void);

/*
 * Locks the pages that get used of the program's own code and of its heap so far, and nothing that
 * is mapped later, since OpenBLAS maps far more than it needs. The heap is the main thread's.
 */
bool memory_lock_program(void);
