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
  LearnerSeat(Grid grid, double alpha, std::optional<Tick> budget, bool full_feedback,
              py::object bid, py::object observe, py::type feedback_type)
      : Seat(grid, alpha, budget, full_feedback),
        bid_(std::move(bid)),
        observe_(std::move(observe)),
        feedback_type_(std::move(feedback_type)) {}

  // Returns a reference to each member that pickle and deepcopy must save and restore.
  auto state() {
    return std::tie(grid, alpha, remaining, full_feedback, bid_, observe_, feedback_type_, rounds,
                    overbids, blocked, seconds, values, played, log.bids, log.units, log.values,
                    log.payments);
  }

  double seconds = 0;  // the time spent inside the learner's own calls

 private:
  std::vector<Tick> bid(std::span<const double> values) override;
  void observe(const Feedback& feedback) override;
  py::object timed_call(const py::object& method, const py::object& argument);

  py::object bid_, observe_, feedback_type_;
};

}  // namespace pab
