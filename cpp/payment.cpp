#include "payment.hpp"

#include <algorithm>
#include <cmath>
#include <initializer_list>
#include <numeric>

namespace pab {
namespace {

// Each unit that is won costs its own bid.
class AsBid final : public PaymentRule {
  const char* name() const override { return "as-bid"; }
  bool reads_rivals() const override { return false; }
  double pay(std::span<const Tick> bid, int won, PricesToBeat) const override {
    return static_cast<double>(std::accumulate(bid.begin(), bid.begin() + won, Tick{0}));
  }
  Tick most_for(int, Tick, Tick sum) const override { return sum; }
  double term(int, int price, Wins, Wins own, Wins) const override { return price * own.count; }
};

// Every unit costs the lowest accepted bid. With j units won, that is min(b_j, β_{j+1}).
class LastAccepted final : public PaymentRule {
  const char* name() const override { return "last-accepted"; }
  double pay(std::span<const Tick> bid, int won, PricesToBeat beta) const override {
    return won * std::min(static_cast<double>(bid[won - 1]), beta[won + 1]);
  }
  // Winning unit j changes the payment from (j − 1)·β_j to j·min(b_j, β_{j+1}).
  double term(int unit, int price, Wins, Wins own, Wins after) const override {
    const double lowest_accepted = price * (own.count - after.count) + after.beaten;
    return unit * lowest_accepted - (unit - 1) * own.beaten;
  }
};

// Every unit costs the highest rejected bid. With j units won, that is max(b_{j+1}, β_j).
class FirstRejected final : public PaymentRule {
  const char* name() const override { return "first-rejected"; }
  double pay(std::span<const Tick> bid, int won, PricesToBeat beta) const override {
    const Tick own_rejected = won < std::ssize(bid) ? bid[won] : 0;
    return won * std::max(static_cast<double>(own_rejected), beta[won]);
  }
  // Winning unit j changes the payment from (j − 1)·β_{j−1} to j·β_j. A bid that loses unit j but
  // passes β_{j−1} changes it to (j − 1)·b_j.
  double term(int unit, int price, Wins before, Wins own, Wins) const override {
    const double price_set = price * (before.count - own.count);
    return unit * own.beaten + (unit - 1) * (price_set - before.beaten);
  }
};

}  // namespace

const PaymentRule& PaymentRule::named(std::string_view name) {
  static const AsBid as_bid;
  static const LastAccepted last_accepted;
  static const FirstRejected first_rejected;
  for (const PaymentRule* rule :
       std::initializer_list<const PaymentRule*>{&as_bid, &last_accepted, &first_rejected}) {
    if (name == rule->name()) return *rule;
  }
  refuse("unknown payment rule '", name, "'");
}

double PricesToBeat::operator[](int unit) const {
  const double out_of_reach = ticks_ + 1.0;
  if (unit > std::ssize(highest_)) return out_of_reach;
  return snapped(std::min(highest_[highest_.size() - unit] * ticks_, out_of_reach));
}

Clearing clear(std::span<const double> values, std::span<const Tick> bid,
               std::span<const Tick> thresholds, std::span<const double> highest, const Grid& grid,
               const PaymentRule& rule) {
  Clearing won;
  for (size_t j = 0; j < bid.size() && bid[j] >= thresholds[j]; ++j) {
    ++won.units;
    won.value += values[j];
  }
  if (won.units == 0) return won;
  const Tick floors = won.units * grid.floor;
  won.value += money(floors, grid.ticks);
  won.payment = static_cast<double>(floors) + rule.pay(bid, won.units, {highest, grid.ticks});
  return won;
}

Commitment commitment_within(Tick limit, std::span<const Tick> bid, Tick floor,
                             const PaymentRule& rule) {
  Commitment fits;
  Tick sum = 0;
  for (const Tick price : bid) {
    sum += floor + price;
    const Tick most = rule.most_for(static_cast<int>(fits.units) + 1, floor + price, sum);
    if (most > limit) break;
    fits = {fits.units + 1, std::max(fits.most, most)};
  }
  return fits;
}

void PaymentTally::add(int unit, Tick threshold, double weight, double beta) {
  if (threshold > grid_.ticks) return;
  Wins& first = row(unit)[std::max<Tick>(threshold, 0)];
  first.count += weight;
  first.beaten += weight * beta;
}

void PaymentTally::add_round(std::span<const Tick> thresholds, PricesToBeat beta) {
  for (int unit = 1; unit <= grid_.demand; ++unit) add(unit, thresholds[unit - 1], 1, beta[unit]);
  // The bidder does not want the next unit, but the rival who holds it may set the price.
  const double next = beta[grid_.demand + 1];
  add(grid_.demand + 1, std::max(static_cast<Tick>(std::ceil(next)), thresholds.back()), 1, next);
}

void PaymentTally::add_win_rates(int unit, const double* rates) {
  add(unit, 0, rates[0], 0);
  for (int price = 1; price <= grid_.ticks; ++price) {
    add(unit, price, rates[price] - rates[price - 1], price - 0.5);
  }
}

void PaymentTally::write(const PaymentRule& rule, double* table) {
  for (int unit = 1; unit <= grid_.demand + 1; ++unit) {
    Wins* wins = row(unit);
    for (int price = 1; price <= grid_.ticks; ++price) {
      wins[price].count += wins[price - 1].count;
      wins[price].beaten += wins[price - 1].beaten;
    }
  }
  for (int unit = 1; unit <= grid_.demand; ++unit) {
    const Wins *before = row(unit - 1), *own = row(unit), *after = row(unit + 1);
    for (int price = 0; price <= grid_.ticks; ++price) {
      // No term is below 0, unless by rounding or from win rates that rise from unit to unit.
      const double term = rule.term(unit, price, before[price], own[price], after[price]);
      *table++ = std::max(term, 0.0) / grid_.ticks;
    }
  }
}

}  // namespace pab
