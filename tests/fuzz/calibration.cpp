// A list of negative controls, and a table of estimates through to its calibration.
#include <cmath>

#include "fuzz.hpp"
#include "report/files/calibration_files.hpp"
#include "study/calibration/controls.hpp"
#include "study/calibration/read_estimates.hpp"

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
