// Lets an agent play drawn rounds one at a time, alone or beside many others, with no Python code
// between its action and its next observation.
#include "agent.hpp"

#include <algorithm>

#include "drawn_rounds.hpp"

namespace pab {

class Stepper {
 public:
  Stepper(py::object rounds, int64_t total, std::optional<double> budget, bool shows_cutoff)
      : held_(std::move(rounds)),
        rounds_(held_.cast<DrawnRounds*>()),
        horizon_{total, budget, shows_cutoff} {
    if (rounds_ == nullptr) refuse("it needs drawn rounds");
  }

  LearnerSeat& seat() const { return rounds_->first_seat(); }
  size_t width() const { return observation_width(seat(), horizon_, rounds_->feature_count()); }
  bool has_rounds() const { return rounds_->left() > 0; }

  // Plays a falling bid, and returns the reward and whether the budget blocked the bid.
  std::pair<double, bool> play(std::span<const Tick> bid) {
    if (!has_rounds()) refuse("no drawn round is left");
    LearnerSeat& own = seat();
    const int64_t told = own.told, blocked = own.blocked;
    own.given_bid.assign(bid.begin(), bid.end());
    rounds_->play(1);
    if (own.rounds == horizon_.rounds) own.tell_rest();
    return {reward_since(own, told), own.blocked > blocked};
  }

  void observe(double* row) const {
    write_observation(seat(), horizon_, rounds_->next_values(), rounds_->next_features(),
                      rounds_->feature_count(), row);
  }

 private:
  py::object held_;
  DrawnRounds* rounds_;
  Horizon horizon_;
};

namespace {

// Returns each row of the actions as a falling bid. Nothing is played unless all are sound.
std::vector<Tick> as_bids(py::handle actions, Grid grid, std::initializer_list<py::ssize_t> shape) {
  try {
    const Ticks ticks = as_ticks(actions, "it", shape);
    std::vector<Tick> bids(ticks.data(), ticks.data() + ticks.size());
    for (auto bid = bids.begin(); bid != bids.end(); bid += grid.demand) {
      std::sort(bid, bid + grid.demand, std::greater<>());
      check_bid({bid, bid + grid.demand}, grid.ticks);
    }
    return bids;
  } catch (const std::invalid_argument& error) {
    refuse("an action is a list with a tick for each unit, not ",
           py::repr(actions).attr("__getitem__")(py::slice(0, 80, 1)), ": ", error.what());
  }
}

py::object observation_of(const Stepper& stepper) {
  std::vector<double> row(stepper.width());
  stepper.observe(row.data());
  return copy_out<double>(row);
}

// The observation is None if no drawn round is left.
py::tuple step(Stepper& stepper, py::handle action) {
  const Grid grid = stepper.seat().grid;
  const auto [reward, blocked] = stepper.play(as_bids(action, grid, {grid.demand}));
  return py::make_tuple(stepper.has_rounds() ? observation_of(stepper) : py::none(), reward,
                        blocked);
}

// Writes each stepper's next observation into its row. Returns the rewards, which bids were
// blocked, and the places of the steppers that are None or have no drawn round left.
py::tuple step_together(const py::tuple& steppers, Grid grid, py::handle actions,
                        py::handle table) {
  const py::ssize_t count = steppers.size();
  const std::vector<Tick> bids = as_bids(actions, grid, {count, grid.demand});
  Floats rows = as_writable(table, "observations", {count, kAnyLength}), rewards(count);
  py::array_t<bool> blocked(count);
  py::list waiting;
  for (py::ssize_t i = 0; i < count; ++i) {
    std::pair<double, bool> played{0, false};
    Stepper* stepper = steppers[i].is_none() ? nullptr : &steppers[i].cast<Stepper&>();
    if (stepper) {
      const Grid own = stepper->seat().grid;
      if (own.demand != grid.demand || own.ticks != grid.ticks ||
          std::cmp_not_equal(stepper->width(), rows.shape(1)))
        refuse("the steppers must all have this grid, and observations of this width");
      played = stepper->play(std::span(bids).subspan(i * grid.demand, grid.demand));
    }
    std::tie(rewards.mutable_data()[i], blocked.mutable_data()[i]) = played;
    if (stepper && stepper->has_rounds()) {
      stepper->observe(rows.mutable_data() + i * rows.shape(1));
    } else {
      waiting.append(i);
    }
  }
  return py::make_tuple(rewards, blocked, waiting);
}

}  // namespace

void bind_agent(py::module_& module) {
  py::class_<Stepper>(module, "Stepper")
      .def(py::init<py::object, int64_t, std::optional<double>, bool>(), "rounds"_a, "total"_a,
           "budget"_a, "shows_cutoff"_a)
      .def("observation", observation_of)
      .def("step", step);
  module.def("step_together", step_together, "steppers"_a, "grid"_a, "actions"_a, "rows"_a);
}

}  // namespace pab
