// Gives Python the rules of one auction: thresholds, clearing and the test for overbidding.
#include "convert.hpp"
#include "interrupt.hpp"

namespace pab {
namespace {

Ticks thresholds_of(py::handle rival_rows, int64_t supply, Grid grid, bool ties_win) {
  if (supply < grid.demand) refuse("demand must not exceed the ", supply, " units on sale");
  const Floats rivals = as_floats(rival_rows, "rivals", {kAnyLength, kAnyLength});
  const py::ssize_t rounds = rivals.shape(0), count = rivals.shape(1);
  if (rounds > kMaxArrayCells / grid.demand) refuse("too many rounds for the memory limit");
  Ticks thresholds({rounds, py::ssize_t{grid.demand}});
  const std::span<Tick> out(thresholds.mutable_data(), thresholds.size());
  const auto bids = cells(rivals);
  run_kernel(rivals.size(), [&] {
    for (py::ssize_t t = 0; t < rounds; ++t) {
      winning_thresholds(bids.subspan(t * count, count), supply, grid.ticks, ties_win,
                         out.subspan(t * grid.demand, grid.demand));
      count_work(16 * count + grid.demand);
    }
  });
  return thresholds;
}

Floats checked_values(py::handle rows, Grid grid) {
  const Floats values = as_floats(rows, "values", {kAnyLength, grid.demand});
  for (py::ssize_t t = 0; t < values.shape(0); ++t) {
    check_values(cells(values).subspan(t * grid.demand, grid.demand));
  }
  return values;
}

py::tuple clear_bid(Grid grid, py::handle value_row, py::handle bid, py::handle threshold_row) {
  const Floats values = as_floats(value_row, "values", {grid.demand});
  check_values(cells(values));
  const Ticks thresholds = as_ticks(threshold_row, "thresholds", {grid.demand});
  const Clearing won =
      bid.is_none() ? Clearing{} : clear(cells(values), as_bid(bid, grid), cells(thresholds), grid);
  return py::make_tuple(won.units, won.value, won.payment);
}

bool overbids(Grid grid, py::handle value_row, py::handle bid) {
  const Floats values = as_floats(value_row, "values", {grid.demand});
  const Caps caps(cells(values), grid.ticks);
  return !bid.is_none() && !caps.allow(as_bid(bid, grid));
}

}  // namespace

void bind_auction(py::module_& module) {
  py::class_<Grid>(module, "Grid")
      .def(py::init<int64_t, int64_t, Tick>(), "demand"_a, "ticks"_a, "floor"_a = 0)
      .def("__reduce__", [](const Grid& grid) {
        return rebuilt_from<Grid>(grid.demand, grid.ticks, grid.floor);
      });
  module.def("floor_ticks", floor_ticks, "amount"_a, "ticks"_a);
  module.def("thresholds", thresholds_of, "rivals"_a, "units"_a, "grid"_a, "ties_win"_a);
  module.def("checked_values", checked_values, "rows"_a, "grid"_a);
  module.def("clear", clear_bid, "grid"_a, "values"_a, "bid"_a, "thresholds"_a);
  module.def("utility", py::vectorize(utility), "value"_a, "payment"_a, "alpha"_a);
  module.def("overbids", overbids, "grid"_a, "values"_a, "bid"_a);
}

}  // namespace pab
