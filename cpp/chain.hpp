// Weighs the non-increasing bids that keep to each unit's highest price, but ignores the caps on
// their sums. These bids include all no-overbidding (NOB) bids, and weighing them takes O(M n).
#pragma once

#include "auction.hpp"
#include "scratch.hpp"
#include "semiring.hpp"

namespace pab {

template <class Ring>
class Chain {
 public:
  Chain(const double* weights, Grid grid, const Caps& caps)
      : caps_(caps), width_(grid.width()), running_(grid.cells()) {
    for (int j = grid.demand - 1; j >= 0; --j) {
      const double* weight = weights + j * width_;
      double* row = running_.data() + j * width_;
      const int top = caps.units[j].top;
      const int next_top = j + 1 < grid.demand ? caps.units[j + 1].top : -1;
      double total = Ring::zero, rest = Ring::one;
      int b = 0;
      for (; b <= next_top; ++b) {
        rest = row[width_ + b];
        row[b] = total = Ring::plus(total, Ring::times(weight[b], rest));
      }
      for (; b <= top; ++b) row[b] = total = Ring::plus(total, Ring::times(weight[b], rest));
    }
  }

  double total() const { return running_.data()[caps_.units[0].top]; }

  // Draws a bid, and returns false if it overbids. A draw that does not overbid is an exact draw
  // from the NOB bids.
  bool propose(Random& random, Tick* bid) const {
    int last = width_, spent = 0;
    for (int j = 0; j < caps_.demand(); ++j) {
      last = pick<Ring>(running_.data() + j * width_, std::min(last, caps_.units[j].top), random);
      if ((spent += last) > caps_.units[j].total) return false;
      bid[j] = last;
    }
    return true;
  }

  // Writes and returns the best bid of the chain, even if it overbids. The ring must be Best.
  const Tick* best_ignoring_caps(Tick* bid) const {
    Random unused(0);
    for (int j = 0, last = width_; j < caps_.demand(); ++j) {
      const double* row = running_.data() + j * width_;
      bid[j] = last = pick<Ring>(row, std::min(last, caps_.units[j].top), unused);
    }
    return bid;
  }

 private:
  const Caps& caps_;
  int width_;
  // At [j][b] is the total weight of the bids for units j onwards that start at b or lower.
  Scratch<double> running_;
};

}  // namespace pab
