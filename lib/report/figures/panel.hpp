#pragma once

// What the small figures share.

#include "report/markup.hpp"

namespace kccd::detail {

constexpr double kPanelWidth = 470;
constexpr double kPanelHeight = 270;
constexpr double kPanelLeft = 62;
constexpr double kPanelRight = kPanelWidth - 14;
constexpr double kPanelTop = 32;
constexpr double kPanelBottom = kPanelHeight - 46;

using Ticks = std::vector<std::pair<double, std::string>>;

/// At round numbers of a unit that has so many of the axis's own.
Ticks round_ticks(const Axis& axis, double unit = 1);
Ticks count_ticks(const Axis& axis);
/// For an axis of logarithms.
Ticks ratio_ticks(const Axis& axis);
Ticks date_ticks(const Axis& axis);

/// For a panel whose axes have the usual margins.
void draw_frame(Svg& svg, const std::string& title, const Axis& x, const Ticks& x_ticks,
                const std::string& x_title, const Axis& y, const Ticks& y_ticks,
                const std::string& y_title);
/// A bar, or a dot for a hidden count.
void draw_count(Svg& svg, double from, double to, const Axis& y, std::size_t count);

}  // namespace kccd::detail
