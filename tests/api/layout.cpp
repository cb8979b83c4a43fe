// A program that was linked to one shared library must not load another whose structs differ.
#include <doctest/doctest.h>

#include "kccd/kccd.hpp"

namespace kccd::test {
namespace {

template <class... Structs>
std::string sizes_of() {
  return ((" " + std::to_string(sizeof(Structs))) + ...);
}

}  // namespace

#if defined(__GLIBCXX__) && defined(__LP64__) && _GLIBCXX_USE_CXX11_ABI
// If this fails, raise the project's minor version, unless that has been done since the last
// release.
TEST_CASE("the public structs have the sizes that go with the shared library's version") {
  CHECK(DOCTEST_TOSTR(KCCD_SOVERSION) ":" +
            sizes_of<FitOptions, ReadOptions, EraOptions, SimulationOptions, DiagnosticOptions,
                     StudyOptions, Result, Estimate, Posterior, Sampling, CvPoint, EraSummary,
                     OutcomeResult, Diagnostic, Calibration, CalibratedRow, OptionInfo, Database,
                     Connectors, RecordColumn, OutcomeColumns, CovariateColumns, TrueEffect, Info,
                     Progress, Predictions, ModelWords>() ==
        "0.4: 392 184 840 104 128 1848 816 512 112 88 40 88 1192 152 208 192 48 96 64 72 48 32 72 "
        "200 24 72 96");
}
#endif

}  // namespace kccd::test
