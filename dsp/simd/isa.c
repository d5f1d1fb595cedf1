#include "dsp/simd/isa.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

static enum isa widest(void)
{
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
        __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512bw"))
        return ISA_AVX512;
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        return ISA_AVX2;
#endif
    return ISA_BASELINE;
}

enum isa isa_chosen(void)
{
    const char *cap = getenv("AZITWIN_ISA");
    enum isa best = widest();
    for (enum isa isa = ISA_BASELINE; cap && isa < best; isa++)
        if (strcmp(cap, isa_name(isa)) == 0)
            return isa;
    return best;
}

const char *isa_name(enum isa isa)
{
    static const char *const names[] = {"baseline", "avx2", "avx512"};
    return names[isa];
}

void *lanes_allocate(size_t count, size_t size)
{
    const size_t alignment = MAX_LANES * sizeof(double);
    if (size && count > (SIZE_MAX - alignment) / size)
        return NULL;
    size_t bytes = (count * size / alignment + 1) * alignment;
    void *memory = aligned_alloc(alignment, bytes);
    return memory ? memset(memory, 0, bytes) : NULL;
}

void isa_flush_denormals(void)
{
#if defined(__x86_64__)
    const unsigned flush_to_zero = 1U << 15, denormals_are_zero = 1U << 6;
    __builtin_ia32_ldmxcsr(__builtin_ia32_stmxcsr() | flush_to_zero | denormals_are_zero);
#elif defined(__aarch64__)
    const unsigned flush_to_zero = 1U << 24;
    unsigned long control;
    __asm__ volatile("mrs %0, fpcr" : "=r"(control));
    __asm__ volatile("msr fpcr, %0" : : "r"(control | flush_to_zero));
#endif
}
