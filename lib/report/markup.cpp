#include "report/markup.hpp"

#include <algorithm>
#include <cmath>

#include "runtime/format.hpp"

namespace kccd::detail {
namespace {

std::string coordinates(const Svg::Points& points) {
  std::string all;
  for (const auto& [x, y] : points) all += text("{:.1f},{:.1f} ", x, y);
  return all;
}

}  // namespace

std::string escape(std::string_view text) {
  std::string safe;
  for (const char c : text) {
    switch (c) {
      case '&':
        safe += "&amp;";
        break;
      case '<':
        safe += "&lt;";
        break;
      case '>':
        safe += "&gt;";
        break;
      case '"':
        safe += "&quot;";
        break;
      case '\'':
        safe += "&#39;";
        break;
      default:
        safe += static_cast<unsigned char>(c) < ' ' ? ' ' : c;
    }
  }
  return safe;
}

double Axis::operator()(double value) const {
  return from + (std::clamp(value, low, high) - low) / (high - low) * (to - from);
}

std::vector<double> Axis::ticks() const {
  const double rough = (high - low) / 7;
  const double power = std::pow(10, std::floor(std::log10(rough)));
  const double step = power * (rough <= 2 * power ? 2 : rough <= 5 * power ? 5 : 10);
  std::vector<double> values;
  for (int k = 0; k < 10; ++k)
    if (const double value = (std::ceil(low / step) + k) * step; value <= high)
      values.push_back(value + 0.0);
  return values;
}

std::vector<double> Axis::log_ticks() const {
  const double decades = (high - low) / std::log(10.0);
  std::vector<double> values;
  if (decades < 0.9) {
    for (const double value : Axis{std::exp(low), std::exp(high), from, to}.ticks())
      values.push_back(std::log(value));
    return values;
  }
  const int stride = static_cast<int>(decades / 8) + 1;
  for (int power = static_cast<int>(std::floor(low / std::log(10.0) / stride)) * stride;
       power * std::log(10.0) <= high; power += stride)
    for (const double digit : {1, 2, 5})
      if (const double value = std::log(digit) + power * std::log(10.0);
          value >= low && value <= high && (digit == 1 || decades < 2.5))
        values.push_back(value);
  return values;
}

Svg::Svg(double width, double height, std::string_view title)
    : svg_(text(
          R"(<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {0} {1}" width="{0}" height="{1}" )"
          R"(role="img" font-family="system-ui, sans-serif" font-size="13" fill="{2}">)"
          "\n<title>{3}</title>\n"
          R"(<rect width="{0}" height="{1}" fill="#fff"/>)"
          "\n",
          width, height, kInk, escape(title))) {}

void Svg::line(double x1, double y1, double x2, double y2, std::string_view colour, double width) {
  svg_ += text(
      R"(<line x1="{:.1f}" y1="{:.1f}" x2="{:.1f}" y2="{:.1f}" stroke="{}" stroke-width="{:.2f}"/>)",
      x1, y1, x2, y2, colour, width);
}

void Svg::dot(double x, double y, double radius, std::string_view colour) {
  svg_ += text(R"(<circle cx="{:.1f}" cy="{:.1f}" r="{:.1f}" fill="{}"/>)", x, y, radius, colour);
}

void Svg::box(double x1, double y1, double x2, double y2, std::string_view colour) {
  svg_ += text(R"(<rect x="{:.1f}" y="{:.1f}" width="{:.1f}" height="{:.1f}" fill="{}"/>)",
               std::min(x1, x2), std::min(y1, y2), std::abs(x2 - x1), std::abs(y2 - y1), colour);
}

void Svg::path(const Points& points, std::string_view colour, double width) {
  svg_ += text(R"(<polyline points="{}" fill="none" stroke="{}" stroke-width="{:.2f}"/>)",
               coordinates(points), colour, width);
}

void Svg::area(const Points& points, std::string_view colour) {
  svg_ += text(R"(<polygon points="{}" fill="{}"/>)", coordinates(points), colour);
}

void Svg::heading(double x, double y, std::string_view words, const char* anchor) {
  svg_ += R"(<g font-weight="600">)";
  label(x, y, words, anchor);
  end_group();
}

void Svg::label(double x, double y, std::string_view words, const char* anchor, bool upright) {
  svg_ += text(
      R"svg(<text transform="translate({:.1f} {:.1f}){}" dy=".35em" text-anchor="{}">{}</text>)svg"
      "\n",
      x, y, upright ? " rotate(-90)" : "", anchor, escape(words));
}

void Svg::begin_group(std::string_view tip) { svg_ += "<g><title>" + escape(tip) + "</title>"; }

}  // namespace kccd::detail
