#include "beliefs.hpp"

#include <cmath>

#include "forecasts.hpp"
#include "interrupt.hpp"
#include "scratch.hpp"
#include "simd.hpp"

namespace pab {
namespace {

double logistic(double z) {
  const double small = exp_nonpositive(-std::abs(z));
  return (z < 0 ? small : 1.0) / (1.0 + small);
}

void sum_over_rows(const double* belief, Shape shape, double* __restrict by_point) {
  std::fill_n(by_point, shape.points, 0.0);
  for (int row = 0; row < shape.rows; ++row, belief += shape.points) {
    for (int i = 0; i < shape.points; ++i) by_point[i] += belief[i];
  }
}

}  // namespace

Evidence condition_on_interval(double* belief, Shape shape, double low, double high, double scale,
                               double floor) {
  return vectorised([&] {
    const int count = shape.points;
    const Scratch<double> space(size_t{3} * count);
    double* __restrict prior = space.data();
    double* __restrict below_low = prior + count;
    double* __restrict below_high = below_low + count;
    sum_over_rows(belief, shape, prior);
    const double steepness = 1 / scale;
    for (int i = 0; i < count; ++i) below_low[i] = logistic((low - i) * steepness);
    for (int i = 0; i < count; ++i) below_high[i] = logistic((high - i) * steepness);

    const auto likelihood = [&](int i) { return below_high[i] - below_low[i] + floor; };
    const auto expected = [&](auto term) {
      return fold(
          count, 0.0, [&](int i) { return prior[i] * term(i); },
          [](double a, double b) { return a + b; });
    };
    const double chance = expected(likelihood), inverse = 1 / chance;
    if (!(chance > 0)) refuse("the interval has no chance under this belief; give a floor above 0");
    const auto density = [&](const double* below) {
      return expected([&](int i) { return below[i] * (1.0 - below[i]); }) * steepness * inverse;
    };
    const Evidence found{chance, density(below_low), density(below_high),
                         expected([&](int i) { return likelihood(i) * i; }) * inverse};
    for (int row = 0; row < shape.rows; ++row, belief += count) {
      for (int i = 0; i < count; ++i) belief[i] *= likelihood(i) * inverse;
    }
    return found;
  });
}

void diffuse(double* beliefs, int64_t count, Shape shape, const double* steps, const double* jumps,
             const double* target) {
  vectorised([&] {
    // A two-sided geometric step is a running sum upwards and then one downwards. A running sum
    // cannot use vector instructions along a row, so the rows are transposed and summed together.
    const int points = shape.points;
    const int64_t rows = count * shape.rows;
    const Scratch<double> space(static_cast<size_t>(rows * (points + 1)));
    double* __restrict ratios = space.data();
    double* __restrict cells = ratios + rows;
    for (int64_t row = 0; row < rows; ++row) {
      const double variance = steps[row % shape.rows] * steps[row % shape.rows];
      ratios[row] = variance / (1 + variance + std::sqrt(1 + 2 * variance));
      for (int i = 0; i < points; ++i) cells[i * rows + row] = beliefs[row * points + i];
    }
    const auto carry = [&](const double* __restrict from, double* __restrict to) {
      for (int64_t row = 0; row < rows; ++row) to[row] += ratios[row] * from[row];
    };
    for (int i = 1; i < points; ++i) carry(cells + (i - 1) * rows, cells + i * rows);
    for (int i = points - 1; i > 0; --i) carry(cells + i * rows, cells + (i - 1) * rows);
    for (int64_t row = 0; row < rows; ++row) {
      double* __restrict belief = beliefs + row * points;
      const double mass = sum(belief, points), jump = jumps[row % shape.rows];
      for (int i = 0; i < points; ++i) belief[i] = cells[i * rows + row];
      const double kept = mass > 0 ? (1 - jump) * mass / sum(belief, points) : 0.0;
      for (int i = 0; i < points; ++i) belief[i] = kept * belief[i] + jump * mass * target[i];
    }
  });
}

void add_chances_below(double* table, Grid grid, const double* belief, Shape shape,
                       const double* positions, double scale, Shifts shifts, double weight) {
  vectorised([&] {
    // Beyond 8 scales the logistic is within 0.0004 of its limit.
    const int margin = static_cast<int>(std::min(16 * scale + 1, 4.0 * shape.points));
    const int last = 2 * (shape.points - 1), length = last + 2 * margin + 1;
    const Scratch<double> space(size_t{2} * length + last + shape.points);
    double* __restrict curve = space.data();
    double* __restrict by_distance = curve + length;
    double* __restrict by_point = by_distance + length + last;
    sum_over_rows(belief, shape, by_point);
    const double steepness = 0.5 / scale;
    for (int d = 0; d < length + last; ++d)
      by_distance[d] = logistic((d - last - margin) * steepness);
    std::fill_n(curve, length, 0.0);
    for (int i = 0; i < shape.points; ++i) {
      const double mass = weight * by_point[i];
      const double* __restrict chances = by_distance + last - 2 * i;
      for (int x = 0; x < length; ++x) curve[x] += mass * chances[x];
    }
    count_work(int64_t{length} * shape.points);
    const Scratch<double> doubled(grid.width());
    for (int b = 0; b <= grid.ticks; ++b) doubled.data()[b] = 2 * positions[b];
    Readings readings(grid.width());
    for (int j = 0; j < grid.demand; ++j) {
      readings.place(doubled.data(), 2 * (shifts.first + j * shifts.per_unit) - margin, length);
      readings.add(curve, 1.0, table + j * grid.width());
    }
  });
}

}  // namespace pab
