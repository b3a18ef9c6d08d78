#include "auction.hpp"

#include <algorithm>
#include <cmath>
#include <functional>

namespace pab {
namespace {

constexpr double kMostTicks = 0x1p62;
constexpr Tick kMaxFloor = 1'000'000'000;

// Returns how near a tick an amount must be to count as on it. The rounding error in a sum of
// floats is far smaller, and any difference between prices that people write is far larger.
double slack(double amount_in_ticks) { return 1e-9 + 1e-14 * amount_in_ticks; }

Tick least_tick_beating(double rival, int ticks, bool ties_win) {
  if (!(rival >= 0)) refuse("a rival bid must be a number from 0 up, not ", rival);
  const double price = std::min(rival, 2.0);
  const Tick below = floor_ticks(price, ticks);
  const bool on_grid = price * ticks - static_cast<double>(below) <= slack(price * ticks);
  return std::min<Tick>(below + !(on_grid && ties_win), ticks + 1);
}

}  // namespace

Grid::Grid(int64_t demand, int64_t ticks, Tick floor)
    : demand(static_cast<int>(demand)), ticks(static_cast<int>(ticks)), floor(floor) {
  if (floor < 0 || floor > kMaxFloor) refuse("floor must be from 0 to ", kMaxFloor, " ticks");
  if (demand < 1) refuse("demand must be at least 1, not ", demand);
  if (ticks < 1) refuse("ticks must be at least 1, not ", ticks);
  if (ticks >= kMaxTableCells || demand > kMaxTableCells / (ticks + 1)) {
    refuse("a table of ", demand, " units by ", ticks, " ticks is past the memory limit of ",
           kMaxTableCells, " cells; use fewer units or a coarser grid");
  }
}

Tick floor_ticks(double amount, int64_t ticks) {
  const double scaled = amount * static_cast<double>(ticks);
  if (!(scaled >= 0)) refuse("an amount of money must be a number from 0 up, not ", amount);
  return static_cast<Tick>(std::min(scaled + slack(scaled), kMostTicks));
}

double snapped(double amount_in_ticks) {
  const double nearest = std::round(amount_in_ticks);
  return std::abs(amount_in_ticks - nearest) <= slack(amount_in_ticks) ? nearest : amount_in_ticks;
}

void check_values(std::span<const double> values) {
  for (size_t j = 0; j < values.size(); ++j) {
    if (!(values[j] >= 0 && values[j] <= 1)) {
      refuse("values must lie in [0, 1], but values[", j, "] is ", values[j]);
    }
    if (j > 0 && values[j] > values[j - 1]) {
      refuse("values must not rise, but values[", j, "] is ", values[j], " after ", values[j - 1]);
    }
  }
}

void check_bid(std::span<const Tick> bid, int ticks) {
  for (size_t j = 0; j < bid.size(); ++j) {
    if (bid[j] < 0 || bid[j] > ticks) refuse("a bid's ticks must lie in 0..", ticks);
    if (j > 0 && bid[j] > bid[j - 1]) refuse("a bid must not rise from one unit to the next");
  }
}

Caps::Caps(std::span<const double> values, int ticks, Tick max_spend) {
  check_values(values);
  if (max_spend < 0) refuse("max_spend must be at least 0, not ", max_spend);
  units.reserve(values.size());
  double worth = 0, lost = 0;
  Unit last{0, ticks};
  for (double value : values) {
    // Kahan summation keeps the rounding error within the slack, however many units there are.
    const double addend = value - lost, next = worth + addend;
    lost = (next - worth) - addend;
    worth = next;
    const Tick allowed = std::min(floor_ticks(worth, ticks), max_spend);
    const int total = static_cast<int>(std::clamp<Tick>(allowed, last.total, last.total + ticks));
    last.top = std::min(last.top, total / (demand() + 1));
    last.total = std::min(total, last.total + last.top);
    units.push_back(last);
  }
}

bool Caps::allow(std::span<const Tick> bid) const {
  Tick spent = 0;
  for (size_t j = 0; j < bid.size(); ++j) {
    if ((spent += bid[j]) > units[j].total) return false;
  }
  return true;
}

void Caps::keep_below(const Tick* bid) {
  for (int j = 0; j < demand(); ++j) {
    units[j].top = std::min(units[j].top, static_cast<int>(bid[j]));
    units[j].total = std::min(units[j].total, before(j) + units[j].top);
  }
}

void winning_thresholds(std::span<const double> rivals, int64_t supply, int ticks, bool ties_win,
                        std::span<Tick> thresholds) {
  thread_local std::vector<int> needed;
  needed.resize(rivals.size());
  for (size_t i = 0; i < rivals.size(); ++i) {
    needed[i] = static_cast<int>(least_tick_beating(rivals[i], ticks, ties_win));
  }
  if (!std::is_sorted(needed.begin(), needed.end(), std::greater<>())) {
    std::sort(needed.begin(), needed.end(), std::greater<>());
  }
  for (size_t j = 0; j < thresholds.size(); ++j) {
    const size_t may_stay_ahead = static_cast<size_t>(supply) - 1 - j;
    thresholds[j] = may_stay_ahead < needed.size() ? needed[may_stay_ahead] : 0;
  }
}

void keep_highest(std::vector<double>& bids, int64_t supply) {
  if (!std::is_sorted(bids.begin(), bids.end(), std::greater<>())) {
    // A NaN would break the sort's ordering.
    std::erase_if(bids, [](double bid) { return !(bid >= 0); });
    std::sort(bids.begin(), bids.end(), std::greater<>());
  }
  bids.resize(supply, 0.0);
}

double cutoff_price(std::span<const Tick> winning, std::span<const double> highest, int ticks) {
  if (winning.empty()) return highest.back();
  const double own = money(winning.back(), ticks);
  const size_t rivals_accepted = highest.size() - winning.size();
  return rivals_accepted == 0 ? own : std::min(own, highest[rivals_accepted - 1]);
}

}  // namespace pab
