// Arithmetic on forecasts: tables of win rates, and curves that become tables.
#pragma once

#include <algorithm>

#include "auction.hpp"
#include "scratch.hpp"

namespace pab {

// Reads curves at many positions. A curve has a value at 0, 1, ..., length - 1. It is linear
// between those points, and flat beyond its ends. `place` finds the positions and `add` reads a
// curve there. They are separate loops, because only `place` can use vector instructions.
class Readings {
 public:
  explicit Readings(int count) : count_(count), lefts_(count), fractions_(count) {}

  void place(const double* positions, double shift, int length) {
    int* __restrict lefts = lefts_.data();
    double* __restrict fractions = fractions_.data();
    const double end = length - 1;
    for (int i = 0, count = count_; i < count; ++i) {
      const double wanted = positions[i] - shift, above = wanted > 0 ? wanted : 0.0;
      const double at = above < end ? above : end;
      lefts[i] = std::min(static_cast<int>(at), length - 2);
      fractions[i] = at - lefts[i];
    }
  }

  void add(const double* __restrict curve, double weight, double* __restrict to) const {
    const int* lefts = lefts_.data();
    const double* fractions = fractions_.data();
    for (int i = 0; i < count_; ++i) {
      const double left = curve[lefts[i]], right = curve[lefts[i] + 1];
      to[i] += weight * (left + fractions[i] * (right - left));
    }
  }

 private:
  int count_;
  Scratch<int> lefts_;
  Scratch<double> fractions_;
};

// Moves each of `count` tables towards the wins of one round, table i by steps[i] of the way.
void average_wins(double* tables, Grid grid, int64_t count, const Tick* thresholds,
                  const double* steps);

// Writes the weighted sum of the tables to `out`.
void blend(const double* tables, Grid grid, std::span<const double> weights, double* out);

// Adds to table[j][b] `weight` times curve j, read at positions[b] - shift.
void add_curves(double* table, Grid grid, const double* curves, int length, const double* positions,
                double shift, double weight);

// Adds to `table` `weight` times the win rates in the `count` rounds of least distance. Each round
// counts in proportion to its distance to the power -sharpness. Ties go to the earlier row.
void add_nearest(double* table, Grid grid, std::span<const double> distances,
                 const Tick* thresholds, int64_t count, int sharpness, double weight);

}  // namespace pab
