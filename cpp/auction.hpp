// The rules of one auction, in whole ticks: which bids are allowed, and which win. payment.hpp says
// what they cost.
#pragma once

#include <cstdint>
#include <span>
#include <sstream>
#include <stdexcept>
#include <vector>

namespace pab {

using Tick = int64_t;

constexpr int64_t kMaxTableCells = int64_t{1} << 24;

// Throws an error for bad input, which Python sees as an InputError.
template <class... Parts>
[[noreturn]] __attribute__((noinline, cold)) void refuse(const Parts&... parts) {
  std::ostringstream message;
  message.precision(15);
  (message << ... << parts);
  throw std::invalid_argument(message.str());
}

// The shape of a bid: it has `demand` prices, each from 0 to `ticks` above a floor of `floor`
// ticks.
struct Grid {
  Grid(int64_t demand, int64_t ticks, Tick floor = 0);
  int width() const { return ticks + 1; }
  int cells() const { return demand * width(); }
  int demand, ticks;
  Tick floor;
};

// Rounds money down to ticks, but counts an amount within rounding error of a tick as on that tick.
Tick floor_ticks(double amount, int64_t ticks);
// Moves an amount in ticks onto the nearest tick, if it is within rounding error of that tick.
double snapped(double amount_in_ticks);

void check_values(std::span<const double> values);
void check_bid(std::span<const Tick> bid, int ticks);

// The limits that a bid must keep to be no-overbidding (NOB) for one value vector.
struct Caps {
  static constexpr Tick kNoLimit = INT64_MAX;
  Caps(std::span<const double> values, int ticks, Tick max_spend = kNoLimit);
  int demand() const { return static_cast<int>(units.size()); }
  // Returns the most that the bids before `unit` can add up to.
  int before(int unit) const { return unit > 0 ? units[unit - 1].total : 0; }
  bool allow(std::span<const Tick> bid) const;
  // Tightens the limits, so that no unit may be bid higher than in `bid`, which must not rise.
  void keep_below(const Tick* bid);

  struct Unit {
    int total;  // the most that the bids up to this unit can add up to
    int top;    // the highest bid for this unit
  };
  std::vector<Unit> units;
};

// Writes the least tick that wins each unit, or ticks + 1 where none does.
void winning_thresholds(std::span<const double> rivals, int64_t supply, int ticks, bool ties_win,
                        std::span<Tick> thresholds);

// Leaves the `supply` highest bids, highest first. Missing ones become bids of 0.
void keep_highest(std::vector<double>& bids, int64_t supply);

// The lowest accepted bid, given the bidder's winning bids and what `keep_highest` left of the
// rest.
double cutoff_price(std::span<const Tick> winning, std::span<const double> highest, int ticks);

inline double money(Tick amount, int ticks) { return static_cast<double>(amount) / ticks; }
inline double utility(double value, double payment, double alpha) {
  return value - alpha * payment;
}

}  // namespace pab
