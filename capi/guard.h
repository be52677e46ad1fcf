/* The floating-point guard. Go assumes the default state: with the host's traps on, a division by
 * zero would kill the process. The host gets its own state back, with its flags as they were. */
#ifndef CORRAL_GUARD_H
#define CORRAL_GUARD_H

#if defined(__x86_64__)
#include <xmmintrin.h>

/* Go does not use the x87 unit, so MXCSR is all that matters. */
typedef unsigned guard;
enum { MXCSR_DEFAULT = 0x1f80, MXCSR_FLAGS = 0x3f };

static inline void guard_enter(guard *saved) {
    *saved = _mm_getcsr();
    if ((*saved & ~(unsigned)MXCSR_FLAGS) != MXCSR_DEFAULT) _mm_setcsr(MXCSR_DEFAULT);
}

static inline void guard_leave(const guard *saved) {
    if (_mm_getcsr() != *saved) _mm_setcsr(*saved);
}

#else
#include <fenv.h>

typedef fenv_t guard;

static inline void guard_enter(guard *saved) {
    fegetenv(saved);
    fesetenv(FE_DFL_ENV);
}

static inline void guard_leave(const guard *saved) { fesetenv(saved); }

#endif
#endif
