// One bidder's place at the auction. It asks for a bid, holds it to the budget, keeps a log, and
// tells the bidder each result when it is due.
#pragma once

#include <tuple>
#include <vector>

#include "payment.hpp"

namespace pab {

// What a bidder is shown of each result, and how late.
struct Disclosure {
  bool shows_rivals;  // and so the thresholds
  bool shows_cutoff;
  // Round t's result arrives after round t + delays[t % size], and never before an earlier one.
  std::vector<int64_t> delays;
};

// A round that has been played, as it is kept until the bidder is told.
struct Result {
  int64_t round = 0;
  std::vector<double> values, features, rivals;
  std::vector<Tick> bid;  // as played: empty after an abstention or a blocked bid
  std::vector<Tick> thresholds;
  Clearing won;
  double cutoff = 0;
  Tick set_aside = 0;  // the most that the bid could have cost

  auto fields() {
    return std::tie(round, values, features, rivals, bid, thresholds, won.units, won.value,
                    won.payment, cutoff, set_aside);
  }
};

// The bidder may be several copies that take turns, each with a budget of its own.
class Seat {
 public:
  // There is a budget in ticks for each copy, or none at all.
  Seat(Grid grid, double alpha, Disclosure disclosure, int64_t copies, std::vector<double> budgets,
       const PaymentRule& rule);
  virtual ~Seat() = default;

  void take_bid(std::span<const double> round_values, std::span<const double> round_features);
  // Clears the bid, and tells the bidder the results that are due. `rivals` has a bid for each
  // unit on sale, highest first.
  Outcome settle(std::span<const Tick> thresholds, std::span<const double> rivals);
  // Tells the bidder all the results that are still outstanding.
  void tell_rest();
  // Returns the result of a round that was outstanding, or was played, in the last `settle`.
  const Result& recent_result(int64_t round) const { return recent.at(round % ring_size_); }

  Grid grid;
  double alpha;
  const PaymentRule* rule;
  Disclosure disclosure;
  int64_t copies;
  std::vector<double> unspent;  // each copy's budget, less the payments that it has been told of
  std::vector<Tick> set_aside;  // the part of that which its outstanding bids could cost
  std::vector<double> values, features;
  std::vector<Tick> played;    // empty for an abstention
  std::vector<Result> recent;  // a ring, with a place for every result that can be outstanding
  int64_t rounds = 0, told = 0, overbids = 0, blocked = 0;
  bool is_acting = false;  // stays true if the bidder throws

  struct Log {
    std::vector<Tick> bids, units;  // an abstention is a bid of -1s
    std::vector<double> values, payments, cutoffs;
    // The last demand + 1 of the rivals' bids, or all if there are fewer, where the rule reads
    // them.
    std::vector<double> rivals;
  } log;

 protected:
  // Returns this copy's checked bid for `values` and `features`, or an empty one to abstain.
  virtual std::vector<Tick> bid(int64_t copy) = 0;
  virtual void observe(int64_t copy, const Result& result) = 0;

 private:
  // The first units of `played` that the budget could pay for.
  Commitment affordable() const;
  Result& result_of(int64_t round);
  void tell_next();

  int64_t ring_size_;
};

}  // namespace pab
