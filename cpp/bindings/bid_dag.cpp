// Gives `pabbench.dag` the routines that choose bids by a score for each unit and bid.
#include "bid_dag.hpp"

#include <cmath>

#include "convert.hpp"
#include "lattice.hpp"
#include "unit_tables.hpp"

namespace pab {
namespace {

using MaxSpend = std::optional<Tick>;

// The checked arguments that best_bid, log_partition, marginals and sample have in common.
struct Problem {
  Problem(py::handle score_table, py::handle values, MaxSpend max_spend)
      : table(as_floats(score_table, "scores", {kAnyLength, kAnyLength})),
        scores(table.data()),
        grid(grid_of(table)),
        caps(cells(as_floats(values, "values", {grid.demand})), grid.ticks,
             max_spend.value_or(Caps::kNoLimit)),
        work(lattice_cells(caps)) {}
  Floats table;
  const double* scores;
  Grid grid;
  Caps caps;
  int64_t work;
};

Ticks find_best_bid(py::handle scores, py::handle values, MaxSpend max_spend) {
  const Problem given(scores, values, max_spend);
  Ticks bid(given.grid.demand);
  Tick* out = bid.mutable_data();
  run_kernel(given.work, [&] { best_bid(given.scores, given.grid, given.caps, out); });
  return bid;
}

double find_log_partition(py::handle scores, py::handle values, MaxSpend max_spend) {
  const Problem given(scores, values, max_spend);
  return run_kernel(given.work,
                    [&] { return log_partition(given.scores, given.grid, given.caps); });
}

Floats find_marginals(py::handle scores, py::handle values, MaxSpend max_spend) {
  const Problem given(scores, values, max_spend);
  Floats table({given.grid.demand, given.grid.width()});
  double* out = table.mutable_data();
  run_kernel(given.work, [&] { marginals(given.scores, given.grid, given.caps, out); });
  return table;
}

Ticks draw_bids(py::handle scores, py::handle values, py::handle rng, std::optional<int64_t> size,
                MaxSpend max_spend) {
  const Problem given(scores, values, max_spend);
  const py::ssize_t count = size.value_or(1), demand = given.grid.demand;
  if (count < 0 || count > kMaxArrayCells / demand) {
    refuse("size must lie in 0..", kMaxArrayCells / demand, " (the memory limit), not ", count);
  }
  const Random random = as_random(rng);
  Ticks bids = size ? Ticks({count, demand}) : Ticks(demand);
  Tick* out = bids.mutable_data();
  run_kernel(given.work + 16 * count * demand,
             [&] { sample(given.scores, given.grid, given.caps, random, count, out); });
  return bids;
}

void record_wins(py::handle object, py::handle threshold_row, double amount, int shift) {
  Floats table = as_writable(object, "table", {kAnyLength, kAnyLength});
  if (!std::isfinite(amount)) refuse("amount must be finite, not ", amount);
  const Grid grid = grid_of(table);
  const Ticks thresholds = as_ticks(threshold_row, "thresholds", {grid.demand});
  add_wins(table.mutable_data(), grid, thresholds.data(), amount, shift);
}

Floats find_unit_scores(py::handle win_table, py::handle charge_table, py::handle value_row,
                        double rate, double price) {
  const Floats wins = as_floats(win_table, "wins", {kAnyLength, kAnyLength});
  const Grid grid = grid_of(wins);
  const Floats charges = as_floats(charge_table, "charges", {grid.demand, grid.width()});
  const Floats values = as_floats(value_row, "values", {grid.demand});
  Floats scores({grid.demand, grid.width()});
  unit_scores(wins.data(), charges.data(), grid, values.data(), rate, price, scores.mutable_data());
  return scores;
}

py::tuple find_best_responses(py::handle rate_table, py::handle value_rows, double price,
                              py::handle payment_table) {
  const Floats win_rates = as_floats(rate_table, "win_rates", {kAnyLength, kAnyLength});
  const Grid grid = grid_of(win_rates);
  const Floats values = as_floats(value_rows, "values", {kAnyLength, grid.demand});
  std::optional<Floats> table;
  if (!payment_table.is_none())
    table = as_floats(payment_table, "payments", {grid.demand, grid.width()});
  const double* paid = table ? table->data() : nullptr;
  const py::ssize_t count = values.shape(0);
  Ticks bids({count, py::ssize_t{grid.demand}});
  Floats worth(count), payments(count);
  run_kernel(count * grid.cells() * grid.demand, [&] {
    best_responses(win_rates.data(), grid, values.data(), count, price, bids.mutable_data(),
                   worth.mutable_data(), payments.mutable_data(), paid);
  });
  return py::make_tuple(bids, worth, payments);
}

}  // namespace

void bind_bid_dag(py::module_& module) {
  const auto no_limit = "max_spend"_a = py::none();
  module.def("best_bid", find_best_bid, "scores"_a, "values"_a, py::kw_only(), no_limit,
             R"doc(Return the no-overbidding bid with the highest total score.

Among bids with equal scores, it returns the lowest.

Parameters
----------
scores
    The score of bidding k ticks for unit j, at [j, k].
values
    The value of each unit, from 0 to 1 and highest first.
max_spend
    The most ticks that the bid's prices may add up to, or None for no such limit.
)doc");
  module.def("log_partition", find_log_partition, "scores"_a, "values"_a, py::kw_only(), no_limit,
             R"doc(Return the log of the sum of exp(total score) over no-overbidding bids.

Parameters
----------
scores
    The score of bidding k ticks for unit j, at [j, k].
values
    The value of each unit, from 0 to 1 and highest first.
max_spend
    The most ticks that the bid's prices may add up to, or None for no such limit.
)doc");
  module.def("marginals", find_marginals, "scores"_a, "values"_a, py::kw_only(), no_limit,
             R"doc(Return the chance that `sample` bids k ticks for unit j, at [j, k].

Parameters
----------
scores
    The score of bidding k ticks for unit j, at [j, k].
values
    The value of each unit, from 0 to 1 and highest first.
max_spend
    The most ticks that the bid's prices may add up to, or None for no such limit.
)doc");
  module.def("sample", draw_bids, "scores"_a, "values"_a, "rng"_a, "size"_a = py::none(),
             py::kw_only(), no_limit,
             R"doc(Draw a no-overbidding bid with a chance proportional to exp(total score).

Parameters
----------
scores
    The score of bidding k ticks for unit j, at [j, k].
values
    The value of each unit, from 0 to 1 and highest first.
rng
    The NumPy generator to draw from.
size
    The number of independent bids to return, one in each row. None returns a single bid.
max_spend
    The most ticks that the bid's prices may add up to, or None for no such limit.
)doc");
  module.def(
      "always_fits", [](int64_t demand, int64_t ticks) { return always_fits({demand, ticks}); },
      "demand"_a, "ticks"_a,
      R"doc(Return whether any values will keep this size within the memory limit.

The limit is that of `best_bid`, `sample`, `marginals` and `log_partition`.

Parameters
----------
demand
    The number of units in a bid.
ticks
    The highest bid, in ticks.
)doc");
  module.def("add_wins", record_wins, "table"_a, "thresholds"_a, "amount"_a = 1.0, "shift"_a = 0,
             R"doc(Count one round's wins in a table, in place.

It adds `amount` to table[j, k] wherever k >= thresholds[j] + shift.

Parameters
----------
table
    A contiguous float64 array with a row for each unit and a column for each bid.
thresholds
    The least tick that would have won each unit.
amount
    What to add for each bid that would have won.
shift
    The number of ticks by which to raise every threshold first.
)doc");
  module.def("unit_scores", find_unit_scores, "wins"_a, "charges"_a, "values"_a, "rate"_a = 1.0,
             "price"_a = 1.0,
             R"doc(Return a table of scores, given how often each bid wins and pays.

The score at [j, k] is rate * (wins[j, k] * values[j] - price * charges[j, k] * k / ticks).

Parameters
----------
wins
    How often k ticks win unit j, at [j, k], as a count or as a chance.
charges
    How often that bid is paid. This is usually the same table as `wins`.
values
    The value of each unit, from 0 to 1 and highest first.
rate
    The learning rate, by which every score is multiplied.
price
    The multiplier on payments, such as alpha plus a budget's shadow price.
)doc");
  module.def("best_responses", find_best_responses, "win_rates"_a, "values"_a, "price"_a,
             "payments"_a = py::none(),
             R"doc(Return the best no-overbidding bid for each of several value vectors.

The best bid maximises the expected value minus `price` times the expected payment. The
result is three arrays: the bids, their expected values and their expected payments.

Parameters
----------
win_rates
    The chance that k ticks win unit j, at [j, k].
values
    A value vector in each row.
price
    The multiplier on payments, such as alpha plus a budget's shadow price.
payments
    A table from `Auction.payment_table` or `Auction.expected_payments`, for the same rounds as
    `win_rates`. None means that each winning bid is paid.
)doc");
}

}  // namespace pab
