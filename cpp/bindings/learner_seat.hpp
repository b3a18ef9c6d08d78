// A seat whose bidder is a Python learner. The learner gets fresh copies only, and what it returns
// is copied at once.
#pragma once

#include "convert.hpp"
#include "seat.hpp"

namespace pab {

// Filling the tuple directly spares a Python-level constructor call in every round.
py::object named_tuple(py::handle type, std::initializer_list<py::object> fields);
py::object array_or_none(std::span<const Tick> ticks);

class LearnerSeat final : public Seat {
 public:
  // A copy's `bid`, its `observe`, and its `observe_features` or None. If all three are None,
  // the seat plays `given_bid`.
  using Methods = std::tuple<py::object, py::object, py::object>;

  LearnerSeat(Grid grid, double alpha, Disclosure disclosure, std::vector<Methods> learners,
              std::vector<double> budgets, py::type feedback_type, const PaymentRule& rule)
      : Seat(grid, alpha, std::move(disclosure), std::ssize(learners), std::move(budgets), rule),
        learners_(std::move(learners)),
        feedback_type_(std::move(feedback_type)) {}

  // The constructor's arguments, and then all that has changed since, for pickle and deepcopy.
  py::tuple state();
  static LearnerSeat from_state(const py::tuple& state);

  std::vector<Tick> given_bid;
  double seconds = 0;  // inside the learner's own calls

 private:
  std::vector<Tick> bid(int64_t copy) override;
  void observe(int64_t copy, const Result& result) override;
  py::object timed_call(const py::object& method, const py::object& argument);
  auto progress() {
    return std::tie(rounds, told, overbids, blocked, seconds, set_aside, values, features, played,
                    log.bids, log.units, log.values, log.payments, log.cutoffs, log.rivals);
  }

  std::vector<Methods> learners_;
  py::object feedback_type_;
};

}  // namespace pab
