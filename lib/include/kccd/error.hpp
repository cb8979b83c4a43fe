#pragma once

#include <stdexcept>

namespace kccd {

/// The base of all that kccd throws, apart from std::bad_alloc.
class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Bad data, a bad option, or a file that cannot be read or written.
/// For a fault inside a file, what() reads "FILE:LINE: cause".
class InputError : public Error {
 public:
  using Error::Error;
};

/// A stream or a database has failed, as when a connection is lost.
class SourceError : public InputError {
 public:
  using InputError::InputError;
};

/// The backend is not built in, or has no device.
class BackendError : public Error {
 public:
  using Error::Error;
};

/// The progress callback returned false.
class Cancelled : public Error {
 public:
  Cancelled() : Error("cancelled") {}
};

}  // namespace kccd
