#pragma once

// Where a model's data meet its likelihood and engines. Nothing else in the solver asks which model
// it has.

#include "engines/engine.hpp"
#include "runtime/reporter.hpp"
#include "runtime/runtime.hpp"

namespace kccd::detail {

/// The store and the reporter must outlive it.
std::unique_ptr<Likelihood> make_likelihood(const Store& store, const Execution& execution,
                                            Precision precision, const Reporter& reporter);

/// The tiled engine works on `likelihood`, whose weights its owner sets; all take its store, and
/// start in its precision.
std::unique_ptr<Maximizer> make_engine(Engine engine, Likelihood& likelihood,
                                       const Execution& execution, const Reporter& reporter);

}  // namespace kccd::detail
