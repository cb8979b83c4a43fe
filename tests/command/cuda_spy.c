// Stands between a program and the CUDA runtime. It appends the calls below to $SPY_LOG, and
// refuses launch number $SPY_REFUSE, counted from 1, as a GPU without the resources for it would.
#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

typedef struct {
  unsigned x, y, z;
} Dim;

enum { kOutOfResources = 701 };
static int refusal = 0;

static void note(const char* call, int value) {
  FILE* log = fopen(getenv("SPY_LOG"), "a");
  fprintf(log, "%s %d\n", call, value);
  fclose(log);
}

int cudaGetDeviceCount(int* count) {
  note("count", 0);
  return ((int (*)(int*))dlsym(RTLD_NEXT, __func__))(count);
}

int cudaSetDevice(int device) {
  note("set_device_off_main_thread", gettid() != getpid());
  return ((int (*)(int))dlsym(RTLD_NEXT, __func__))(device);
}

int cudaFuncSetCacheConfig(const void* kernel, int preference) {
  note("cache", preference);
  return ((int (*)(const void*, int))dlsym(RTLD_NEXT, __func__))(kernel, preference);
}

int cudaGetLastError(void) {
  const int error = refusal != 0 ? refusal : ((int (*)(void))dlsym(RTLD_NEXT, __func__))();
  refusal = 0;
  return error;
}

int __cudaLaunchKernel(void* kernel, Dim grid, Dim block, void** values, size_t shared,
                       void* stream) {
  static int launches = 0;
  const char* refused = getenv("SPY_REFUSE");
  note("launch", ++launches);
  if (refused != NULL && launches == atoi(refused)) return refusal = kOutOfResources;
  return ((int (*)(void*, Dim, Dim, void**, size_t, void*))dlsym(RTLD_NEXT, __func__))(
      kernel, grid, block, values, shared, stream);
}
