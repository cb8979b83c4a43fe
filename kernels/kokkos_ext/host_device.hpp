#pragma once

// KOKKOS_INLINE_FUNCTION, for headers that do without Kokkos.
#if defined(__CUDACC__)
#define KCCD_HOST_DEVICE __host__ __device__ inline
#else
#define KCCD_HOST_DEVICE inline
#endif
