# shellcheck shell=bash
# Sourced by the scripts: finds the cache, and puts to use the packages that are unpacked there.

if [ -z "${KCCD_CACHE_DIR:-}" ]; then
  if [ -d "${XDG_CACHE_HOME:-}" ]; then
    KCCD_CACHE_DIR=$XDG_CACHE_HOME/kccd
  elif [ -w "${HOME:-}" ]; then
    KCCD_CACHE_DIR=$HOME/.cache/kccd
  else
    KCCD_CACHE_DIR=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)/build/cache
  fi
fi
case $KCCD_CACHE_DIR in /*) ;; *) KCCD_CACHE_DIR=$PWD/$KCCD_CACHE_DIR ;; esac
export KCCD_CACHE_DIR

# Machines of several kinds may share one home folder.
codename=$(sed -n 's/^VERSION_CODENAME=//p' /etc/os-release 2>/dev/null || true)
unpacked=$KCCD_CACHE_DIR/packages-$codename-$(uname -m)

if [ -d "$unpacked/usr" ] && [ "${KCCD_UNPACKED:-}" != "$unpacked" ]; then
  export KCCD_UNPACKED=$unpacked
  export PATH=$unpacked/compilers:$unpacked/usr/bin:$PATH
  export CMAKE_PREFIX_PATH=${CMAKE_PREFIX_PATH:+$CMAKE_PREFIX_PATH:}$unpacked/usr
  for libraries in "$unpacked"/usr/lib/*-linux-*; do
    export LD_LIBRARY_PATH=${LD_LIBRARY_PATH:+$LD_LIBRARY_PATH:}$libraries
  done
fi
