#pragma once

#include <cmath>

// glibc has vector forms of exp, but declares them only under -ffast-math, which would also drop
// the checks for NaN. Declared here, they let GCC vectorize the dense kernel.
#if defined(__GLIBC__) && defined(__x86_64__) && defined(__GNUC__) && !defined(__clang__) && \
    !defined(__CUDACC__) && !defined(__FAST_MATH__)
extern "C" {
__attribute__((simd("notinbranch"))) float expf(float) noexcept;
__attribute__((simd("notinbranch"))) double exp(double) noexcept;
}
#endif
