// Gives Python the rules of one auction: thresholds, clearing, payments and overbidding.
#include <cmath>

#include "convert.hpp"
#include "interrupt.hpp"
#include "payment.hpp"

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

// Writes what `keep_highest` leaves of one round's rivals, after checking them.
void keep_checked(std::span<const double> rivals, int64_t supply, Grid grid,
                  std::vector<double>& highest) {
  if (supply < grid.demand || supply > kMaxTableCells)
    refuse("units must lie in ", grid.demand, "..", kMaxTableCells, ", not ", supply);
  for (const double bid : rivals) {
    if (!(bid >= 0)) refuse("a rival bid must be a number from 0 up, not ", bid);
  }
  highest.assign(rivals.begin(), rivals.end());
  keep_highest(highest, supply);
}

py::tuple clear_bid(Grid grid, py::handle value_row, py::handle bid, py::handle threshold_row,
                    py::handle rival_row, int64_t supply, std::string_view payment) {
  const Floats values = as_floats(value_row, "values", {grid.demand});
  check_values(cells(values));
  const Ticks thresholds = as_ticks(threshold_row, "thresholds", {grid.demand});
  const PaymentRule& rule = PaymentRule::named(payment);
  std::vector<double> highest;
  if (rule.reads_rivals()) {
    keep_checked(cells(as_floats(rival_row, "rivals", {kAnyLength})), supply, grid, highest);
  }
  const std::vector<Tick> played = bid.is_none() ? std::vector<Tick>{} : as_bid(bid, grid);
  const Clearing won = clear(cells(values), played, cells(thresholds), highest, grid, rule);
  return py::make_tuple(won.units, won.value, won.payment);
}

Tick most_paid(Grid grid, py::handle bid, std::string_view payment) {
  if (bid.is_none()) return 0;
  const PaymentRule& rule = PaymentRule::named(payment);
  return commitment_within(Caps::kNoLimit, as_bid(bid, grid), grid.floor, rule).most;
}

Floats table_of(PaymentTally& tally, Grid grid, std::string_view payment) {
  Floats table({grid.demand, grid.width()});
  tally.write(PaymentRule::named(payment), table.mutable_data());
  return table;
}

Floats payment_table(Grid grid, py::handle threshold_rows, py::handle rival_rows, int64_t supply,
                     std::string_view payment) {
  const Ticks thresholds = as_ticks(threshold_rows, "thresholds", {kAnyLength, grid.demand});
  const Floats rivals = as_floats(rival_rows, "rivals", {thresholds.shape(0), kAnyLength});
  const py::ssize_t count = rivals.shape(1);
  PaymentTally tally(grid);
  std::vector<double> highest;
  for (py::ssize_t t = 0; t < thresholds.shape(0); ++t) {
    keep_checked(cells(rivals).subspan(t * count, count), supply, grid, highest);
    tally.add_round(cells(thresholds).subspan(t * grid.demand, grid.demand), {highest, grid.ticks});
    count_work(16 * count + supply);
  }
  return table_of(tally, grid, payment);
}

Floats expected_payments(Grid grid, py::handle rate_table, std::string_view payment) {
  const Floats rates = as_floats(rate_table, "win_rates", {kAnyLength, grid.width()});
  const py::ssize_t rows = rates.shape(0);
  if (rows != grid.demand && rows != grid.demand + 1) {
    refuse("win_rates must have ", grid.demand, " or ", grid.demand + 1, " rows, not ", rows);
  }
  for (const double rate : cells(rates)) {
    if (!std::isfinite(rate)) refuse("win_rates must be finite, not ", rate);
  }
  PaymentTally tally(grid);
  for (int j = 0; j < rows; ++j) tally.add_win_rates(j + 1, rates.data() + j * grid.width());
  return table_of(tally, grid, payment);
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
  module.def("clear", clear_bid, "grid"_a, "values"_a, "bid"_a, "thresholds"_a,
             "rivals"_a = py::none(), "units"_a = 0, "payment"_a = "as-bid");
  module.def("most_paid", most_paid, "grid"_a, "bid"_a, "payment"_a);
  module.def("payment_table", payment_table, "grid"_a, "thresholds"_a, "rivals"_a, "units"_a,
             "payment"_a);
  module.def("expected_payments", expected_payments, "grid"_a, "win_rates"_a, "payment"_a);
  module.def("utility", py::vectorize(utility), "value"_a, "payment"_a, "alpha"_a);
  module.def("overbids", overbids, "grid"_a, "values"_a, "bid"_a);
}

}  // namespace pab
