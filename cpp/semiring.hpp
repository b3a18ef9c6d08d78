// The three arithmetics in which the same dynamic programmes run.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>

#include "random.hpp"
#include "simd.hpp"

namespace pab {

// Plain weights are fast, but they can underflow.
struct Linear {
  static constexpr double zero = 0, one = 1;
  static double times(double a, double b) { return a * b; }
  static double plus(double a, double b) { return a + b; }
  static double from_log(double x) { return exp_nonpositive(x); }
  static double to_log(double x) { return std::log(x); }
  static double share(Random& random) { return random.uniform(); }
};

// Log-weights are slow, but they are safe at any size.
struct Logarithmic {
  static constexpr double zero = -std::numeric_limits<double>::infinity(), one = 0;
  static double times(double a, double b) { return a + b; }
  static double plus(double a, double b) {
    const double high = std::max(a, b), gap = std::min(a, b) - high;
    return gap > -40 ? high + std::log1p(std::exp(gap)) : high;
  }
  static double from_log(double x) { return x; }
  static double to_log(double x) { return x; }
  static double share(Random& random) { return std::log(random.uniform()); }
};

// In max-plus arithmetic, a "draw" finds the best path. Among equal paths it takes the lowest bids.
struct Best {
  static constexpr double zero = Logarithmic::zero, one = 0;
  static double times(double a, double b) { return a + b; }
  static double plus(double a, double b) { return a > b ? a : b; }
  static double share(Random&) { return one; }
};

// Picks an index from 0 to `last` in proportion to its weight. `running` holds the running total of
// the weights.
template <class Ring>
int pick(const double* running, int last, Random& random) {
  const double target = Ring::times(Ring::share(random), running[last]);
  int first = 0;
  for (int count = last + 1; count > 1; count -= count / 2) {
    first += (running[first + count / 2 - 1] < target) * (count / 2);
  }
  return first;
}

}  // namespace pab
