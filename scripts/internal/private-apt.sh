# shellcheck shell=bash
# private_apt STATE ARGUMENT...: apt-get with its lists in the folder STATE. It needs no root, and
# leaves the system's own lists as they are.
private_apt() {
  mkdir -p "$1/lists/partial" "$1/cache"
  apt-get -qq -o "Dir::State::Lists=$1/lists" -o "Dir::Cache=$1/cache" -o Debug::NoLocking=1 \
    -o "APT::Sandbox::User=$(id -un 2>/dev/null || true)" -o Acquire::Retries=3 "${@:2}"
}
