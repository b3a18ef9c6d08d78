// Gives `pabbench.dag` the arithmetic on tables of win rates.
#include "forecasts.hpp"

#include "convert.hpp"
#include "unit_tables.hpp"

namespace pab {
namespace {

Grid grid_of_stack(const py::array& tables) { return {tables.shape(1), tables.shape(2) - 1}; }

void move_averages(py::handle object, py::handle threshold_row, py::handle step_row) {
  Floats tables = as_writable(object, "tables", {kAnyLength, kAnyLength, kAnyLength});
  const Grid grid = grid_of_stack(tables);
  const Ticks thresholds = as_ticks(threshold_row, "thresholds", {grid.demand});
  const Floats steps = as_floats(step_row, "steps", {tables.shape(0)});
  average_wins(tables.mutable_data(), grid, tables.shape(0), thresholds.data(), steps.data());
}

Floats blend_tables(py::handle stack, const std::vector<double>& weights) {
  const Floats tables = as_floats(stack, "tables", {std::ssize(weights), kAnyLength, kAnyLength});
  const Grid grid = grid_of_stack(tables);
  Floats table({grid.demand, grid.width()});
  blend(tables.data(), grid, weights, table.mutable_data());
  return table;
}

void read_curves(py::handle object, py::handle curve_rows, py::handle position_row, double shift,
                 double weight) {
  Floats table = as_writable(object, "table", {kAnyLength, kAnyLength});
  const Grid grid = grid_of(table);
  const Floats curves = as_floats(curve_rows, "curves", {grid.demand, kAnyLength});
  if (curves.shape(1) < 2) refuse("a curve needs two or more points");
  const Floats positions = as_floats(position_row, "positions", {grid.width()});
  add_curves(table.mutable_data(), grid, curves.data(), static_cast<int>(curves.shape(1)),
             positions.data(), shift, weight);
}

void add_nearest_rounds(py::handle object, py::handle distance_row, py::handle threshold_rows,
                        int64_t count, int sharpness, double weight) {
  Floats table = as_writable(object, "table", {kAnyLength, kAnyLength});
  const Grid grid = grid_of(table);
  const Floats distances = as_floats(distance_row, "distances", {kAnyLength});
  const Ticks thresholds = as_ticks(threshold_rows, "thresholds", {distances.size(), grid.demand});
  if (count < 1 || count > distances.size()) {
    refuse("count must lie from 1 to the ", distances.size(), " rounds, not ", count);
  }
  if (sharpness < 0 || sharpness > 64) refuse("sharpness must lie from 0 to 64, not ", sharpness);
  add_nearest(table.mutable_data(), grid, cells(distances), thresholds.data(), count, sharpness,
              weight);
}

Ticks respond_to_tables(py::handle stack, py::handle value_row, double price) {
  const Floats tables = as_floats(stack, "tables", {kAnyLength, kAnyLength, kAnyLength});
  const Grid grid = grid_of_stack(tables);
  const Floats values = as_floats(value_row, "values", {grid.demand});
  Ticks bids({tables.shape(0), py::ssize_t{grid.demand}});
  Tick* out = bids.mutable_data();
  run_kernel(tables.size() * grid.demand, [&] {
    double worth = 0, payment = 0;
    for (py::ssize_t i = 0; i < tables.shape(0); ++i) {
      best_responses(tables.data() + i * grid.cells(), grid, values.data(), 1, price,
                     out + i * grid.demand, &worth, &payment);
    }
  });
  return bids;
}

}  // namespace

void bind_forecasts(py::module_& module) {
  module.def("blend", blend_tables, "tables"_a, "weights"_a,
             R"doc(Return the weighted sum of several tables.

Parameters
----------
tables
    Several tables of win rates, at [table, unit, bid].
weights
    A list with the weight of each table.
)doc");
  module.def("average_wins", move_averages, "tables"_a, "thresholds"_a, "steps"_a,
             R"doc(Update moving averages of the win rates by one round, in place.

Each cell moves towards 1 if its bid would have won its unit, and otherwise towards 0.

Parameters
----------
tables
    Several tables of win rates, at [table, unit, bid], as a contiguous float64 array.
thresholds
    The least tick that would have won each unit.
steps
    The share of the way that each table moves, from 0 to 1.
)doc");
  module.def("add_curves", read_curves, "table"_a, "curves"_a, "positions"_a, "shift"_a = 0.0,
             "weight"_a = 1.0,
             R"doc(Read each unit's curve at every bid, and add it to a table in place.

It adds to table[j, k] `weight` times curves[j], read at the index positions[k] - shift. A
curve is linear between its points, and flat beyond its ends.

Parameters
----------
table
    A contiguous float64 array with a row for each unit and a column for each bid.
curves
    A row of two or more points for each unit.
positions
    The index on the curves at which each bid lies. It need not be whole.
shift
    How far to move the curves towards higher indices.
weight
    The factor by which the readings are multiplied before they are added.
)doc");
  module.def("add_nearest", add_nearest_rounds, "table"_a, "distances"_a, "thresholds"_a, "count"_a,
             "sharpness"_a = 0, "weight"_a = 1.0,
             R"doc(Add the win rates of the past rounds most like the coming one to a table.

This is a forecast by nearest neighbours, and it changes the table in place.

Parameters
----------
table
    A contiguous float64 array with a row for each unit and a column for each bid.
distances
    How unlike the coming round each past round is, as a number above 0.
thresholds
    The least tick that won each unit, at [round, unit].
count
    The number of nearest rounds to take. Of two equally near ones, the first is taken.
sharpness
    A round counts in proportion to its distance to minus this whole power.
weight
    The factor by which the win rates are multiplied before they are added.
)doc");
  module.def("respond_to_each", respond_to_tables, "tables"_a, "values"_a, "price"_a,
             R"doc(Return the best no-overbidding bid under each of several forecasts.

The best bid maximises the expected value minus `price` times the expected payment. The
result has a row for each table.

Parameters
----------
tables
    Several tables of win rates, at [table, unit, bid].
values
    The value of each unit, from 0 to 1 and highest first.
price
    The multiplier on payments, such as alpha plus a budget's shadow price.
)doc");
}

}  // namespace pab
