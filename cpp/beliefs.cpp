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

// Adds to `sums` the rows of a table, each times its weight. The weights lie `stride` apart.
void add_rows(const double* weights, int64_t stride, const double* table, Shape shape,
              double* __restrict sums) {
  const int points = shape.points;
  int row = 0;
  for (; row + 4 <= shape.rows; row += 4) {  // Four rows at a time save loads and stores.
    const double* __restrict cells = table + row * points;
    const double a = weights[row * stride], b = weights[(row + 1) * stride];
    const double c = weights[(row + 2) * stride], d = weights[(row + 3) * stride];
    for (int i = 0; i < points; ++i) {
      sums[i] += (a * cells[i] + b * cells[points + i]) +
                 (c * cells[2 * points + i] + d * cells[3 * points + i]);
    }
  }
  for (; row < shape.rows; ++row) {
    for (int i = 0; i < points; ++i) sums[i] += weights[row * stride] * table[row * points + i];
  }
  count_work(int64_t{shape.rows} * shape.points);
}

// Writes the law of each round's point, given the earlier rounds and given that round too.
void filter(HiddenChain chain, const double* likelihoods, int64_t rounds, double* posteriors,
            double* priors) {
  const int points = chain.points;
  std::fill_n(priors, rounds * points, 0.0);
  std::copy_n(chain.first, points, priors);
  for (int64_t round = 0; round < rounds; ++round) {
    double *prior = priors + round * points, *posterior = posteriors + round * points;
    if (round > 0) add_rows(posterior - points, 1, chain.transitions, {points, points}, prior);
    for (int i = 0; i < points; ++i) posterior[i] = prior[i] * likelihoods[round * points + i];
    const double chance = sum(posterior, points), inverse = 1 / chance;
    if (!(chance > 0 && inverse > 0)) refuse("round ", round, " has no chance under this chain");
    for (int i = 0; i < points; ++i) posterior[i] *= inverse;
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

void smooth(HiddenChain chain, const double* likelihoods, int64_t rounds, double* posteriors,
            double* moves) {
  vectorised([&] {
    const int points = chain.points;
    const int64_t cells = rounds * points, pairs = int64_t{points} * points;
    const Scratch<double> space(static_cast<size_t>(2 * cells + pairs));
    double *filtered = space.data(), *ratios = filtered + cells, *transposed = ratios + cells;
    filter(chain, likelihoods, rounds, filtered, ratios);
    for (int to = 0; to < points; ++to) {
      for (int from = 0; from < points; ++from)
        transposed[to * points + from] = chain.transitions[from * points + to];
    }
    // Going backwards, each round's prior is replaced by the ratio of its posterior to that prior.
    std::fill_n(posteriors, cells - points, 0.0);
    std::fill_n(posteriors + cells - points, points, 1.0);
    for (int64_t at = cells - points; at >= 0; at -= points) {
      for (int64_t i = at; i < at + points; ++i) {
        posteriors[i] *= filtered[i];
        ratios[i] = posteriors[i] / std::max(ratios[i], 1e-300);
      }
      if (at > 0) add_rows(ratios + at, 1, transposed, {points, points}, posteriors + at - points);
    }
    constexpr int64_t kBatch = 32;  // The ratios of this many rounds stay in the cache.
    std::fill_n(moves, pairs, 0.0);
    for (int64_t round = 1; round < rounds; round += kBatch) {
      const Shape batch{static_cast<int>(std::min(kBatch, rounds - round)), points};
      for (int from = 0; from < points; ++from) {
        add_rows(filtered + (round - 1) * points + from, points, ratios + round * points, batch,
                 moves + from * points);
      }
    }
    for (int64_t pair = 0; pair < pairs; ++pair) moves[pair] *= chain.transitions[pair];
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
