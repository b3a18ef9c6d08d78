#include "unit_tables.hpp"

#include <cmath>

#include "bid_dag.hpp"
#include "interrupt.hpp"
#include "scratch.hpp"
#include "simd.hpp"

namespace pab {
namespace {

void check_table(const double* table, Grid grid, const char* name) {
  const double faults = vectorised([&] {
    return fold(
        grid.cells(), 0.0, [&](int i) { return (table[i] >= 0) & (table[i] <= 1e100) ? 0.0 : 1.0; },
        [](double a, double b) { return a + b; });
  });
  if (faults > 0) refuse(name, " must be finite numbers from 0 up");
}

}  // namespace

void add_wins(double* table, Grid grid, const Tick* thresholds, double amount, Tick shift) {
  vectorised([&] {
    for (int j = 0; j < grid.demand; ++j) {
      double* row = table + j * grid.width();
      const int first =
          static_cast<int>(std::clamp(thresholds[j], -shift, grid.width() - shift) + shift);
      for (int b = first; b <= grid.ticks; ++b) row[b] += amount;
    }
  });
}

void unit_scores(const double* wins, const double* charges, Grid grid, const double* values,
                 double rate, double price, double* scores) {
  vectorised([&] {
    const int width = grid.width();
    const double per_tick = rate * price / grid.ticks;
    for (int j = 0; j < grid.demand; ++j) {
      const double worth = rate * values[j];
      const double *won = wins + j * width, *charged = charges + j * width;
      double* __restrict row = scores + j * width;
      for (int b = 0; b < width; ++b) row[b] = won[b] * worth - charged[b] * (per_tick * b);
    }
  });
}

void best_responses(const double* win_rates, Grid grid, const double* values, int64_t count,
                    double price, Tick* bids, double* worth, double* payments,
                    const double* payment_table) {
  check_table(win_rates, grid, "win_rates");
  if (payment_table) check_table(payment_table, grid, "payments");
  if (!(price >= 0 && price <= 1e100)) refuse("price must be a finite number from 0 up");
  const int width = grid.width();
  const Scratch<double> costs(width), scores(grid.cells());
  for (int b = 0; b < width; ++b) costs.data()[b] = price * b / grid.ticks;

  for (int64_t row = 0; row < count; ++row, values += grid.demand, bids += grid.demand) {
    Caps caps({values, static_cast<size_t>(grid.demand)}, grid.ticks);
    // A bid that costs more than its unit is worth is never better than a lower one. At a uniform
    // price the next tick up may be better, because it can win for less than it bids.
    int affordable = grid.ticks;
    for (int j = 0; j < grid.demand; ++j) {
      double break_even = price > 0 ? values[j] * grid.ticks / price : grid.ticks;
      if (payment_table) break_even = std::ceil(break_even * (1 - 1e-14));
      if (break_even >= 0 && break_even < affordable) affordable = static_cast<int>(break_even);
      caps.units[j].top = std::min(caps.units[j].top, affordable);
    }
    vectorised([&] {
      for (int j = 0; j < grid.demand; ++j) {
        const double *rates = win_rates + j * width, *cost = costs.data(), value = values[j];
        double* __restrict gains = scores.data() + j * width;
        const int top = caps.units[j].top;
        if (payment_table) {
          const double* paid = payment_table + j * width;
          for (int b = 0; b <= top; ++b) gains[b] = rates[b] * value - price * paid[b];
        } else {
          for (int b = 0; b <= top; ++b) gains[b] = rates[b] * (value - cost[b]);
        }
      }
    });
    best_bid_unchecked(scores.data(), grid, caps, bids);
    worth[row] = payments[row] = 0;
    for (int j = 0; j < grid.demand; ++j) {
      const Tick cell = j * width + bids[j];
      const double chance = win_rates[cell];
      worth[row] += chance * values[j];
      payments[row] +=
          payment_table ? payment_table[cell] : chance * static_cast<double>(bids[j]) / grid.ticks;
    }
    count_work(4 * grid.cells());
  }
}

}  // namespace pab
