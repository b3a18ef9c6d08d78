#include "seat.hpp"

#include <algorithm>

namespace pab {

Seat::Seat(Grid grid, double alpha, Disclosure disclosure, int64_t copies,
           std::vector<Tick> budgets)
    : grid(grid),
      alpha(alpha),
      disclosure(std::move(disclosure)),
      copies(copies),
      unspent(std::move(budgets)),
      set_aside(unspent.size()) {
  const std::vector<int64_t>& delays = this->disclosure.delays;
  const auto is_sound = [](int64_t delay) { return delay >= 0 && delay < INT64_MAX / 2; };
  if (delays.empty() || !std::ranges::all_of(delays, is_sound)) refuse("delays must be from 0 up");
  if (copies < 1 || (!unspent.empty() && std::ssize(unspent) != copies))
    refuse("a seat needs one or more copies, and a budget for each or for none");
  ring_size_ = std::ranges::max(delays) + 1;
}

size_t Seat::affordable_units() const {
  if (unspent.empty()) return played.size();
  const int64_t copy = rounds % copies;
  Tick available = unspent[copy] - set_aside[copy];
  for (size_t unit = 0; unit < played.size(); ++unit) {
    if ((available -= grid.floor + played[unit]) < 0) return unit;
  }
  return played.size();
}

void Seat::take_bid(std::span<const double> round_values, std::span<const double> round_features) {
  is_acting = true;
  values.assign(round_values.begin(), round_values.end());
  features.assign(round_features.begin(), round_features.end());
  played = bid(rounds % copies);
  // A bid cannot leave units out, so those at the floor are withdrawn when the money runs short.
  const size_t affordable = affordable_units();
  if (affordable < played.size() && (affordable == 0 || played[affordable] > 0)) {
    ++blocked;
    played.clear();
  } else if (!played.empty() && !Caps(values, grid.ticks).allow(played)) {
    ++overbids;
  }
  is_acting = false;
}

Outcome Seat::settle(std::span<const Tick> thresholds, std::span<const double> rivals) {
  const std::span<const Tick> standing = std::span(played).first(affordable_units());
  const Clearing won = clear(values, standing, thresholds, grid);

  Result& result = result_of(rounds);
  result.round = rounds;
  result.values = values;
  result.features = features;
  result.bid = played;
  result.won = won;
  result.cutoff = cutoff_price(standing.first(won.units), rivals, grid.ticks);
  if (disclosure.shows_rivals) {
    result.thresholds.assign(thresholds.begin(), thresholds.end());
    result.rivals.assign(rivals.begin(), rivals.end());
  }
  result.set_aside = 0;
  for (const Tick price : standing) result.set_aside += grid.floor + price;
  if (!unspent.empty()) set_aside[rounds % copies] += result.set_aside;

  log.bids.insert(log.bids.end(), played.begin(), played.end());
  if (played.empty()) log.bids.insert(log.bids.end(), grid.demand, -1);
  log.units.push_back(won.units);
  log.values.push_back(won.value);
  log.payments.push_back(won.payment);
  log.cutoffs.push_back(result.cutoff);

  const std::vector<int64_t>& delays = disclosure.delays;
  while (told <= rounds && told + delays[told % delays.size()] <= rounds) tell_next();
  ++rounds;
  return outcome_of(won, grid.ticks, alpha);
}

void Seat::tell_rest() {
  while (told < rounds) tell_next();
}

void Seat::tell_next() {
  const Result& result = result_of(told);
  const int64_t copy = told++ % copies;
  if (!unspent.empty()) {
    set_aside[copy] -= result.set_aside;
    unspent[copy] -= result.won.payment;
  }
  is_acting = true;
  observe(copy, result);
  is_acting = false;
}

Result& Seat::result_of(int64_t round) {
  const size_t place = round % ring_size_;
  if (place >= recent.size()) recent.resize(place + 1);
  return recent[place];
}

}  // namespace pab
