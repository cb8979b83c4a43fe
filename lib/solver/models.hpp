#pragma once

// Where a model's data meet its likelihood and engines. Nothing else in the solver asks which model
// it has.

#include "runtime/reporter.hpp"
#include "runtime/runtime.hpp"
#include "solver/quasi_newton/newton.hpp"

namespace kccd::detail {

/// The store and the reporter must outlive it.
std::unique_ptr<Likelihood> make_likelihood(const Store& store, const Execution& execution,
                                            Precision precision, const Reporter& reporter);

/// It works on `likelihood`, whose weights its owner sets.
std::unique_ptr<NewtonEngine> make_newton_engine(Likelihood& likelihood);

/// `sparse` or `dense` on the likelihood's store, in its precision. Null for `tiled`.
std::unique_ptr<Maximizer> make_descent(Engine engine, const Likelihood& likelihood,
                                        const Execution& execution, const Reporter& reporter);

}  // namespace kccd::detail
