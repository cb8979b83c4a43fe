#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "io/values/phrases.hpp"

namespace kccd::detail {

/// Safe as text and within quoted attributes, in HTML and in SVG.
std::string escape(std::string_view text);

/// Maps numbers onto pixels, and cuts them off at its ends.
struct Axis {
  double low;
  double high;
  double from;
  double to;

  double operator()(double value) const;
  /// Round steps between the ends.
  std::vector<double> ticks() const;
  /// For an axis of logarithms: the logarithms of round numbers.
  std::vector<double> log_ticks() const;
};

class Svg {
 public:
  static constexpr const char* kInk = "#1c2733";
  static constexpr const char* kAccent = "#b3401e";
  static constexpr const char* kMuted = "#7b8894";
  static constexpr const char* kTint = "#f3dcd3";
  static constexpr const char* kGrid = "#e2e6ea";

  Svg(double width, double height, std::string_view title);

  void line(double x1, double y1, double x2, double y2, std::string_view colour, double width = 1);
  void dot(double x, double y, double radius, std::string_view colour);
  void box(double x1, double y1, double x2, double y2, std::string_view colour);
  using Points = std::vector<std::pair<double, double>>;
  void path(const Points& points, std::string_view colour, double width);
  void area(const Points& points, std::string_view colour);
  void heading(double x, double y, std::string_view words, const char* anchor = "start");
  /// `anchor` is start, middle or end. An upright label reads from the bottom up.
  void label(double x, double y, std::string_view words, const char* anchor, bool upright = false);
  /// What is drawn between these two shows `tip` under the pointer.
  void begin_group(std::string_view tip);
  void end_group() { svg_ += "</g>\n"; }
  std::string finish() const { return svg_ + "</svg>\n"; }

 private:
  std::string svg_;
};

}  // namespace kccd::detail
