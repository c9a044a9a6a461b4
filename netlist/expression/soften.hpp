#pragma once

#include "netlist/expression/graph.hpp"

#include <unordered_map>

namespace gannet {

/// For a comparison or a sign, by its id: the width of the ramp that takes the place of its step.
using RampWidths = std::unordered_map<int, double>;

/// The expressions with those comparisons made continuous. Within a ramp a choice blends its two
/// branches; everywhere else the value is unchanged.
std::vector<Expr> soften(Graph& graph, std::span<const Expr> expressions, const RampWidths& widths);

} // namespace gannet
