// A list of negative controls, and a table of estimates through to its calibration.
#include <cmath>

#include "bias/calibration/controls.hpp"
#include "bias/calibration/read_estimates.hpp"
#include "fuzz.hpp"
#include "study_report/calibration.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) try {
  using namespace kccd;
  const std::vector<std::string> parts = fuzz::parts(bytes, size, 2);
  if (!parts[1].empty()) detail::read_negative_controls(fuzz::source(parts[1]));
  const Calibration made = calibrate(detail::read_estimates(fuzz::source(parts[0])));
  if (!std::isfinite(made.null.ease + made.null.posterior_ease)) std::abort();
  for (const CalibratedRow& row : made.rows)
    if (row.by_null && !(row.by_null->p_value <= 1 && row.by_null->posterior_p <= 1)) std::abort();
  detail::calibration_svg({made});
  return 0;
} catch (const kccd::InputError&) {
  return 0;
}
