// A hidden Markov filter's steps, on a belief about a point of the grid 0, 1, ..., points - 1.
//
// A belief is a table of chances that add up to 1, with a row for each of some hypotheses. What is
// observed is the point plus logistic noise of a given scale.
#pragma once

#include "auction.hpp"

namespace pab {

struct Shape {
  int rows, points;
};

struct Evidence {
  double chance;      // the chance of the interval, before it was seen
  double at_low;      // the density at its lower end, divided by that chance
  double at_high;     // the density at its upper end, divided by that chance
  double mean_point;  // the mean of the point, after the update
};

// Applies Bayes' rule in place, given an observation between `low` and `high`. `floor` is added to
// every likelihood, so that no observation is impossible.
Evidence condition_on_interval(double* belief, Shape shape, double low, double high, double scale,
                               double floor);

// Moves `count` beliefs on in time. Under hypothesis i the point takes a two-sided geometric step
// of standard deviation steps[i], or with chance jumps[i] is drawn afresh from `target`.
void diffuse(double* beliefs, int64_t count, Shape shape, const double* steps, const double* jumps,
             const double* target);

// A chain's state follows the law `first` in round 0, and then moves by `transitions[from][to]`.
struct HiddenChain {
  const double *first, *transitions;
  int points;
};

// The forward-backward algorithm. Given likelihoods[round][point], it writes each round's posterior
// and the expected number of moves[from][to].
void smooth(HiddenChain chain, const double* likelihoods, int64_t rounds, double* posteriors,
            double* moves);

struct Shifts {
  double first, per_unit;
};

// Adds to table[j][b] `weight` times the chance that the observation plus unit j's shift is at most
// positions[b]. The chances are interpolated on a curve that is evaluated at every half point.
void add_chances_below(double* table, Grid grid, const double* belief, Shape shape,
                       const double* positions, double scale, Shifts shifts, double weight);

}  // namespace pab
