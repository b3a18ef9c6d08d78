// The payment rules: what a bid's winning units cost, in ticks. A uniform price may be a rival's
// bid, which need not lie on the grid, so payments are not always whole ticks.
#pragma once

#include <string_view>

#include "auction.hpp"

namespace pab {

// The rival bids that a bidder's units must beat, lowest first.
class PricesToBeat {
 public:
  // `highest` is what `keep_highest` left of the rivals' bids, or the end of that.
  PricesToBeat(std::span<const double> highest, int ticks) : highest_(highest), ticks_(ticks) {}
  // Returns β for a unit that is counted from 1, in ticks. No bid reaches ticks + 1, which
  // therefore stands for all higher prices, and for the units past the supply.
  double operator[](int unit) const;

 private:
  std::span<const double> highest_;
  int ticks_;
};

// How one bid for one unit fared over some rounds.
struct Wins {
  double count = 0;   // the rounds in which it won
  double beaten = 0;  // the sum of β over those rounds
};

class PaymentRule {
 public:
  // Refuses an unknown name.
  static const PaymentRule& named(std::string_view name);
  virtual ~PaymentRule() = default;

  virtual const char* name() const = 0;
  // Whether the payment depends on the rivals' bids, given the units that were won.
  virtual bool reads_rivals() const { return true; }
  // Returns what the bid pays above the floor if its first `won` units win, which is one or more.
  virtual double pay(std::span<const Tick> bid, int won, PricesToBeat beta) const = 0;
  // Returns the most that `won` units can cost, from the last of their bids and the sum of them.
  virtual Tick most_for(int won, Tick last, Tick /*sum*/) const { return won * last; }
  // Returns one cell of the table of payments: what bidding `price` for a unit, counted from 1,
  // adds to the payment. That depends on how the same price fared for this unit and its two
  // neighbours.
  virtual double term(int unit, int price, Wins before, Wins own, Wins after) const = 0;
};

struct Clearing {
  int units = 0;
  double value = 0;
  double payment = 0;  // in ticks
};

struct Outcome {
  int units;
  double value, payment, utility;
};

// Values, bids and rivals count from the floor, and the result includes the floor.
Clearing clear(std::span<const double> values, std::span<const Tick> bid,
               std::span<const Tick> thresholds, std::span<const double> highest, const Grid& grid,
               const PaymentRule& rule);

inline Outcome outcome_of(Clearing won, int ticks, double alpha) {
  const double payment = won.payment / ticks;
  return {won.units, won.value, payment, utility(won.value, payment, alpha)};
}

// The first units of a bid that can be paid for whatever the rivals do, and the most that they
// cost.
struct Commitment {
  size_t units = 0;
  Tick most = 0;
};

Commitment commitment_within(Tick limit, std::span<const Tick> bid, Tick floor,
                             const PaymentRule& rule);

// Collects what the units had to beat, and turns that into a table of payments. A bid's payment is
// the sum of the table's cells at its prices. This takes O(M) a round, and O(M n) once.
class PaymentTally {
 public:
  explicit PaymentTally(Grid grid) : grid_(grid), first_wins_((grid.demand + 2) * grid.width()) {}

  void add_round(std::span<const Tick> thresholds, PricesToBeat beta);
  // Adds a unit's chance of winning at each price. The unit counts from 1, up to demand + 1. The
  // rival is taken to bid half a tick below the threshold.
  void add_win_rates(int unit, const double* rates);
  // Writes the table, as money above the floor. The tally cannot be used afterwards.
  void write(const PaymentRule& rule, double* table);

 private:
  Wins* row(int unit) { return first_wins_.data() + unit * grid_.width(); }
  void add(int unit, Tick threshold, double weight, double beta);

  Grid grid_;
  // Each round is counted at the least price that won. The rows are for units 0 to demand + 1.
  std::vector<Wins> first_wins_;
};

}  // namespace pab
