// Gives `pabbench.dag` the steps of a hidden Markov filter.
#include "beliefs.hpp"

#include "convert.hpp"

namespace pab {
namespace {

constexpr py::ssize_t kMostPoints = 1 << 12;

// Returns the lengths of the last two axes, which are the hypotheses and the points.
Shape shape_of(const py::array& belief) {
  const py::ssize_t rows = belief.shape(belief.ndim() - 2),
                    points = belief.shape(belief.ndim() - 1);
  if (rows < 1 || points < 1 || points > kMostPoints) {
    refuse("a belief needs one or more rows of 1 to ", kMostPoints, " points");
  }
  return {static_cast<int>(rows), static_cast<int>(points)};
}

py::tuple condition(py::handle object, double low, double high, double scale, double floor) {
  Floats belief = as_writable(object, "belief", {kAnyLength, kAnyLength});
  if (!(low <= high && scale > 0 && floor >= 0)) {
    refuse("it needs low <= high, a scale above 0 and a floor from 0 up");
  }
  const Evidence found =
      condition_on_interval(belief.mutable_data(), shape_of(belief), low, high, scale, floor);
  return py::make_tuple(found.chance, found.at_low, found.at_high, found.mean_point);
}

void move_beliefs(py::handle object, py::handle step_row, py::handle jump_row, py::handle law) {
  Floats beliefs = as_writable(object, "beliefs", {kAnyLength, kAnyLength, kAnyLength});
  const Shape shape = shape_of(beliefs);
  const Floats steps = as_floats(step_row, "steps", {shape.rows});
  const Floats jumps = as_floats(jump_row, "jumps", {shape.rows});
  const Floats target = as_floats(law, "target", {shape.points});
  diffuse(beliefs.mutable_data(), beliefs.shape(0), shape, steps.data(), jumps.data(),
          target.data());
}

py::tuple smooth_chain(py::handle likelihood_rows, py::handle transition_rows, py::handle law) {
  const Floats likelihoods = as_floats(likelihood_rows, "likelihoods", {kAnyLength, kAnyLength});
  const py::ssize_t rounds = likelihoods.shape(0), points = likelihoods.shape(1);
  if (rounds < 1 || points < 1 || points > kMostPoints || likelihoods.size() > kMaxArrayCells) {
    refuse("likelihoods need one or more rounds of 1 to ", kMostPoints, " points, and at most ",
           kMaxArrayCells, " cells");
  }
  const Floats transitions = as_floats(transition_rows, "transitions", {points, points});
  const Floats first = as_floats(law, "first", {points});
  Floats posteriors({rounds, points}), moves({points, points});
  smooth({first.data(), transitions.data(), static_cast<int>(points)}, likelihoods.data(), rounds,
         posteriors.mutable_data(), moves.mutable_data());
  return py::make_tuple(posteriors, moves);
}

void add_forecast(py::handle object, py::handle chances, py::handle position_row, double scale,
                  double shift, double shift_per_unit, double weight) {
  Floats table = as_writable(object, "table", {kAnyLength, kAnyLength});
  const Grid grid = grid_of(table);
  const Floats belief = as_floats(chances, "belief", {kAnyLength, kAnyLength});
  const Floats positions = as_floats(position_row, "positions", {grid.width()});
  if (!(scale > 0)) refuse("scale must lie above 0, not ", scale);
  add_chances_below(table.mutable_data(), grid, belief.data(), shape_of(belief), positions.data(),
                    scale, {shift, shift_per_unit}, weight);
}

}  // namespace

void bind_beliefs(py::module_& module) {
  module.def("condition_on_interval", condition, "belief"_a, "low"_a, "high"_a, "scale"_a,
             "floor"_a = 0.0,
             R"doc(Update a belief in place, given that an observation lay in an interval.

The observation is a hidden point plus logistic noise, and the update is Bayes' rule. The
result is four numbers: the chance that the interval had, the density at its low end and at
its high end (each divided by that chance), and the mean of the point after the update.

Parameters
----------
belief
    The chance of each hypothesis and point, at [hypothesis, point], as a contiguous float64
    array. The points are 0, 1, 2 and so on.
low, high
    The observation was above `low` and at most `high`.
scale
    The scale of the logistic noise, in points.
floor
    A number that is added to each likelihood, so that no observation is impossible.
)doc");
  module.def("diffuse", move_beliefs, "beliefs"_a, "steps"_a, "jumps"_a, "target"_a,
             R"doc(Move beliefs about a hidden point on by one round, in place.

The point either takes a step from a two-sided geometric distribution, or jumps to a new
place.

Parameters
----------
beliefs
    One or more beliefs, at [belief, hypothesis, point], as a contiguous float64 array.
steps
    The standard deviation of the step under each hypothesis, in points.
jumps
    The chance of a jump under each hypothesis.
target
    The chance that a jump lands on each point.
)doc");
  module.def("smooth", smooth_chain, "likelihoods"_a, "transitions"_a, "first"_a,
             R"doc(Return where a hidden point was in each round, in the light of all rounds.

This is the forward-backward algorithm. The result is two arrays: the posterior chances at
[round, point], and the expected number of moves at [from, to].

Parameters
----------
likelihoods
    The chance of what each round showed, if the point was as given, at [round, point].
transitions
    The chance of each move from one round to the next, at [from, to].
first
    The chance of each point in the first round.
)doc");
  module.def("add_chances_below", add_forecast, "table"_a, "belief"_a, "positions"_a, "scale"_a,
             "shift"_a = 0.0, "shift_per_unit"_a = 0.0, "weight"_a = 1.0,
             R"doc(Add the win rates that a belief implies to a table, in place.

Unit j's price to beat is the hidden point, plus logistic noise, plus shift + j *
shift_per_unit. The routine adds to table[j, k] `weight` times the chance that this price is
at most positions[k].

Parameters
----------
table
    A contiguous float64 array with a row for each unit and a column for each bid.
belief
    The chance of each hypothesis and point, at [hypothesis, point].
positions
    Where each bid lies on the scale of the points.
scale
    The scale of the logistic noise, in points.
shift, shift_per_unit
    How far above the point the first unit's price lies, and how much each further unit
    adds.
weight
    The factor by which the chances are multiplied before they are added.
)doc");
}

}  // namespace pab
