#include "forecasts.hpp"

#include <cmath>
#include <numeric>

#include "simd.hpp"

namespace pab {

void average_wins(double* tables, Grid grid, int64_t count, const Tick* thresholds,
                  const double* steps) {
  vectorised([&] {
    for (int64_t table = 0; table < count; ++table) {
      const double step = steps[table];
      for (int j = 0; j < grid.demand; ++j) {
        double* row = tables + table * grid.cells() + j * grid.width();
        const int first = static_cast<int>(std::clamp<Tick>(thresholds[j], 0, grid.width()));
        for (int b = 0; b < first; ++b) row[b] -= row[b] * step;
        for (int b = first; b <= grid.ticks; ++b) row[b] += (1.0 - row[b]) * step;
      }
    }
  });
}

void blend(const double* tables, Grid grid, std::span<const double> weights,
           double* __restrict out) {
  vectorised([&] {
    const int cells = grid.cells();
    std::fill_n(out, cells, 0.0);
    for (const double weight : weights) {
      for (int i = 0; i < cells; ++i) out[i] += weight * tables[i];
      tables += cells;
    }
  });
}

void add_curves(double* table, Grid grid, const double* curves, int length, const double* positions,
                double shift, double weight) {
  vectorised([&] {
    Readings readings(grid.width());
    readings.place(positions, shift, length);
    for (int j = 0; j < grid.demand; ++j) {
      readings.add(curves + int64_t{j} * length, weight, table + j * grid.width());
    }
  });
}

void add_nearest(double* table, Grid grid, std::span<const double> distances,
                 const Tick* thresholds, int64_t count, int sharpness, double weight) {
  // The heap holds the nearest rounds so far, with the furthest of them on top.
  std::vector<std::pair<double, int64_t>> nearest;
  nearest.reserve(count);
  for (int64_t row = 0; row < std::ssize(distances); ++row) {
    const double distance = distances[row];
    if (!(distance > 0 && std::isfinite(distance))) refuse("distances must be finite and above 0");
    if (std::ssize(nearest) == count) {
      if (distance >= nearest.front().first) continue;
      std::pop_heap(nearest.begin(), nearest.end());
      nearest.pop_back();
    }
    nearest.emplace_back(distance, row);
    std::push_heap(nearest.begin(), nearest.end());
  }
  std::sort_heap(nearest.begin(), nearest.end());
  std::vector<double> shares(count, 1.0);
  for (int64_t i = 0; i < count; ++i) {
    for (int power = 0; power < sharpness; ++power)
      shares[i] *= nearest[0].first / nearest[i].first;
  }
  const double unit_share = weight / std::accumulate(shares.begin(), shares.end(), 0.0);
  for (int j = 0; j < grid.demand; ++j) {
    const Scratch<double> space(grid.width() + 1);
    double* steps = space.data();  // The last entry is for the rounds that no bid could win.
    std::fill_n(steps, grid.width() + 1, 0.0);
    for (int64_t i = 0; i < count; ++i) {
      const Tick threshold = thresholds[nearest[i].second * grid.demand + j];
      steps[std::clamp<Tick>(threshold, 0, grid.width())] += unit_share * shares[i];
    }
    double rate = 0;
    for (int b = 0; b <= grid.ticks; ++b) table[j * grid.width() + b] += rate += steps[b];
  }
}

}  // namespace pab
