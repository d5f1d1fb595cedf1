#pragma once

/*
 * OpenBLAS starts worker threads as it is loaded, unless the environment forbids it. Called first
 * in main(), this sets the environment and, if it had to, executes the program again.
 */
void blas_forbid_threads(char **argv);
