#pragma once

/*
 * OpenBLAS starts worker threads as it is loaded, unless the environment forbids it. Called first
 * in main(), this sets the environment and, if it had to, executes the program again. It also
 * corrects a choice of kernels that the processor cannot run.
 */
void blas_forbid_threads(char **argv);

/*
 * OpenBLAS tries for ever to map its buffer. Where the address space is limited, this has it do so
 * now. False if there is no room, and then nothing may call it.
 */
bool blas_reserve(void);
