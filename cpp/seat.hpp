// One bidder's place at the auction: it asks for a bid, holds the bid to the budget, and records
// each round.
#pragma once

#include <optional>
#include <vector>

#include "auction.hpp"

namespace pab {

struct Feedback {
  std::span<const Tick> bid;  // as played: empty after an abstention or a blocked bid
  Outcome outcome;
  std::optional<double> remaining_budget;
  std::span<const Tick> thresholds;  // empty under bandit feedback
};

class Seat {
 public:
  Seat(Grid grid, double alpha, std::optional<Tick> budget, bool full_feedback)
      : grid(grid),
        alpha(alpha),
        remaining(budget),
        full_feedback(full_feedback),
        values(grid.demand) {}
  virtual ~Seat() = default;

  // Asks the bidder for its bid, and blocks the bid if the budget could not pay for it.
  void take_bid(const double* round_values);
  // Clears that bid against the thresholds, charges the budget, and gives the bidder its feedback.
  Outcome settle(std::span<const Tick> thresholds);

  Grid grid;
  double alpha;
  std::optional<Tick> remaining;
  bool full_feedback;
  std::vector<double> values;
  std::vector<Tick> played;  // empty for an abstention
  int64_t rounds = 0, overbids = 0, blocked = 0;
  bool is_acting = false;  // stays true if the bidder throws

  struct Log {
    std::vector<Tick> bids, units, payments;  // an abstention is a bid of -1s
    std::vector<double> values;
  } log;

 protected:
  // A subclass supplies the bidder. `bid` returns a bid that has been checked, or an empty vector
  // to abstain.
  virtual std::vector<Tick> bid(std::span<const double> values) = 0;
  virtual void observe(const Feedback& feedback) = 0;

 private:
  // Returns how many of the first units of `played` the budget could pay for.
  size_t affordable_units() const;
};

}  // namespace pab
