#pragma once

/*
 * OpenBLAS starts worker threads as it is loaded, so a program that calls this is confined to one
 * processor until it does: first in main(). If threads have started even so, or OpenBLAS has chosen
 * kernels that the processor cannot run, it sets the environment and executes the program again.
 */
void blas_forbid_threads(char **argv);

/*
 * OpenBLAS tries for ever to map its buffer. Where the address space is limited, this has it do so
 * now. False if there is no room, and then nothing may call it.
 */
bool blas_reserve(void);
