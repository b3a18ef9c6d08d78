#include "seat.hpp"

#include <algorithm>

namespace pab {

Seat::Seat(Grid grid, double alpha, Disclosure disclosure, int64_t copies,
           std::vector<double> budgets, const PaymentRule& rule)
    : grid(grid),
      alpha(alpha),
      rule(&rule),
      disclosure(std::move(disclosure)),
      copies(copies),
      unspent(std::move(budgets)),
      set_aside(unspent.size()) {
  const std::vector<int64_t>& delays = this->disclosure.delays;
  const auto is_sound = [](int64_t delay) { return delay >= 0 && delay < INT64_MAX / 2; };
  if (delays.empty() || !std::ranges::all_of(delays, is_sound)) refuse("delays must be from 0 up");
  if (copies < 1 || (!unspent.empty() && std::ssize(unspent) != copies))
    refuse("a seat needs one or more copies, and a budget for each or for none");
  const auto fits = [](double budget) { return budget >= 0 && budget <= 0x1p62; };
  if (!std::ranges::all_of(unspent, fits)) refuse("a budget must be from 0 to 2^62 ticks");
  ring_size_ = std::ranges::max(delays) + 1;
}

Commitment Seat::affordable() const {
  if (unspent.empty()) return {played.size(), 0};
  const int64_t copy = rounds % copies;
  const Tick available = static_cast<Tick>(unspent[copy]) - set_aside[copy];
  return commitment_within(available, played, grid.floor, *rule);
}

void Seat::take_bid(std::span<const double> round_values, std::span<const double> round_features) {
  is_acting = true;
  values.assign(round_values.begin(), round_values.end());
  features.assign(round_features.begin(), round_features.end());
  played = bid(rounds % copies);
  // A bid cannot leave units out, so those at the floor are withdrawn when the money runs short.
  const size_t units = affordable().units;
  if (units < played.size() && (units == 0 || played[units] > 0)) {
    ++blocked;
    played.clear();
  } else if (!played.empty() && !Caps(values, grid.ticks).allow(played)) {
    ++overbids;
  }
  is_acting = false;
}

Outcome Seat::settle(std::span<const Tick> thresholds, std::span<const double> rivals) {
  const Commitment committed = affordable();
  const std::span<const Tick> standing = std::span(played).first(committed.units);
  const Clearing won = clear(values, standing, thresholds, rivals, grid, *rule);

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
  result.set_aside = committed.most;
  if (!unspent.empty()) set_aside[rounds % copies] += result.set_aside;

  log.bids.insert(log.bids.end(), played.begin(), played.end());
  if (played.empty()) log.bids.insert(log.bids.end(), grid.demand, -1);
  log.units.push_back(won.units);
  log.values.push_back(won.value);
  log.payments.push_back(won.payment);
  log.cutoffs.push_back(result.cutoff);
  if (rule->reads_rivals()) {
    const auto marginal = rivals.last(std::min<size_t>(rivals.size(), grid.demand + 1));
    log.rivals.insert(log.rivals.end(), marginal.begin(), marginal.end());
  }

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
    unspent[copy] = snapped(unspent[copy] - result.won.payment);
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
