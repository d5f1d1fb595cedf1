/*
 * Choosing vector kernels at run time.
 *
 * A file named *_kernels.c is compiled once for each instruction set. It includes
 * dsp/simd/vector.h, keeps its functions static, and exports one table of them:
 *
 *     thing_kernels.h:  struct thing_kernels { ... };  KERNELS_DECLARE(thing_kernels);
 *     thing_kernels.c:  KERNELS_DEFINE(thing_kernels) = {.step = step};
 *     thing_create():   thing->kernels = KERNELS_CHOOSE(thing_kernels);
 */
#pragma once

#include <stddef.h>

enum isa {
    ISA_BASELINE, /* SSE2 or NEON */
    ISA_AVX2,
    ISA_AVX512,
};

/*
 * The widest set that this processor has, capped by AZITWIN_ISA=baseline|avx2 in the environment.
 */
enum isa isa_chosen(void);
const char *isa_name(enum isa isa);

/* Doubles in the widest vector. Arrays that kernels sweep are padded to a multiple of it. */
enum {
    MAX_LANES = 8
};
#define VECTOR_ALIGNED _Alignas(MAX_LANES * sizeof(double))

/* Every instruction set has this vector, so it needs no kernel. */
typedef float float4 __attribute__((vector_size(4 * sizeof(float))));

static inline size_t lanes_padded(size_t count)
{
    return (count + MAX_LANES - 1) / MAX_LANES * MAX_LANES;
}

/* Zeroed, resident memory aligned for any vector, or NULL. Release it with free(). */
void *lanes_allocate(size_t count, size_t size);

/*
 * Makes the calling thread treat denormal numbers as zero, which keeps a dying signal as cheap as
 * a live one. Every thread that runs a twin calls it once.
 */
void isa_flush_denormals(void);

#define KERNELS_DECLARE(table)                                                                     \
    extern const struct table table##_baseline, table##_avx2, table##_avx512
#ifdef __x86_64__
#define KERNELS_CHOOSE(table)                                                                      \
    ((const struct table *[]){&table##_baseline, &table##_avx2, &table##_avx512}[isa_chosen()])
#else
#define KERNELS_CHOOSE(table) (&table##_baseline)
#endif
