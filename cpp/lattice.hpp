// Pushes weights over (unit, bid, spent so far) in O(M² n²), with running sums in place of edges.
//
// Let G[j][s] weigh all ways to finish from unit j, having spent s, with bids of at most b. Raising
// b by one adds the term w[j][b] * G[j + 1][s + b]. With b as the outer loop, G is updated in place
// and stays in the first-level cache; only the terms are kept, for draws and marginals.
//
// A spend is "safe" if even bidding b on every remaining unit breaks no cap. All safe spends have
// the same G, so one number stands for them. They are most of the table.
#pragma once

#include <algorithm>
#include <vector>

#include "auction.hpp"
#include "interrupt.hpp"
#include "scratch.hpp"
#include "semiring.hpp"

namespace pab {

constexpr int64_t kMaxLatticeCells = int64_t{1} << 27;  // 1 GiB

// Returns whether the lattice is within that limit, with room to spare, whatever the values.
inline bool always_fits(const Grid& grid) {
  const double units = grid.demand, ticks = grid.ticks;
  constexpr double kSureCells = 1e8;
  static_assert(kSureCells < kMaxLatticeCells);
  return units * (units - 1) * ticks * ticks / 4 <= kSureCells;
}

// Returns an upper bound on the lattice's memory, in cells.
inline int64_t lattice_cells(const Caps& caps) {
  int64_t cells = 0;
  for (int j = 0; j < caps.demand(); ++j) {
    const int64_t top = caps.units[j].top, spends = caps.before(j) + 1;
    cells += (top + 1) * spends - j * top * (top + 1) / 2 + 2 * (caps.units[j].total + 1);
  }
  return cells;
}

template <class Ring>
class Lattice {
 public:
  Lattice(const double* weights, Grid grid, const Caps& caps)
      : weights_(weights),
        grid_(grid),
        caps_(caps),
        terms_(checked_size(caps)),
        rows_(grid.cells()) {
    Layers finish(caps);
    for (int j = 0; j <= grid.demand; ++j) finish[j].last_safe = caps.before(j);
    finish[grid.demand].safe = Ring::one;
    int used = 0;
    for (int b = 0, units = grid.demand; b <= caps.units[0].top; ++b) {
      while (caps.units[units - 1].top < b) --units;
      const int used_before = used;
      for (int j = units - 1; j >= 0; --j) {
        Layer &here = finish[j], &next = finish[j + 1];
        const int last_safe = std::clamp(next.last_safe - b, -1, here.last_safe);
        std::fill(here.by_spend + last_safe + 1, here.by_spend + here.last_safe + 1, here.safe);
        here.last_safe = last_safe;

        const auto [first, count] = unsafe_spends(caps_, j, b, last_safe);
        const Row row{Ring::times(weight(j, b), next.safe), last_safe, used - first};
        here.safe = Ring::plus(here.safe, row.safe_term);
        if (count > 0) {
          add_terms<true>(weight(j, b), next.by_spend + first + b, here.by_spend + first, count,
                          terms_.data() + used);
          used += count;
        }
        rows_.data()[j * grid.width() + b] = row;
      }
      count_work(used - used_before + units);
    }
    total_ = finish[0].last_safe < 0 ? finish[0].by_spend[0] : finish[0].safe;
  }

  double total() const { return total_; }

  void draw(Random& random, Tick* bid) const {
    const Scratch<double> running(grid_.width());
    int last = grid_.ticks, spent = 0;
    for (int j = 0; j < grid_.demand; ++j) {
      last = std::min({last, caps_.units[j].top, caps_.units[j].total - spent});
      double total = Ring::zero;
      for (int b = 0; b <= last; ++b) {
        const Row& row = row_of(j, b);
        const double term = spent <= row.last_safe ? row.safe_term : *terms_from(row, spent);
        running.data()[b] = total = Ring::plus(total, term);
      }
      bid[j] = last = pick<Ring>(running.data(), last, random);
      spent += last;
    }
  }

  // Writes the weight of all bids that put b on unit j, for each b up to the unit's top.
  void weigh_bids(double* out) const {
    // start[j] weighs the ways to spend s before unit j with bids of b or more. One number stands
    // for all the safe spends.
    Layers start(caps_);
    start[0].by_spend[0] = Ring::one;
    for (int b = caps_.units[0].top; b >= 0; --b) {
      int64_t visited = 0;
      for (int j = 0; j < grid_.demand && b <= caps_.units[j].top; ++j) {
        Layer &here = start[j], &next = start[j + 1];
        const Row& row = row_of(j, b);
        while (here.last_safe < row.last_safe) {
          here.safe = Ring::plus(here.safe, here.by_spend[++here.last_safe]);
        }
        next.safe = Ring::plus(next.safe, Ring::times(here.safe, weight(j, b)));
        double total = Ring::times(here.safe, row.safe_term);
        if (const auto [first, count] = unsafe_spends(caps_, j, b, row.last_safe); count > 0) {
          const double* before = here.by_spend + first;
          total = Ring::plus(total, dot(before, terms_from(row, first), count));
          add_terms<false>(weight(j, b), before, next.by_spend + first + b, count, nullptr);
          visited += count;
        }
        out[j * grid_.width() + b] = total;
      }
      count_work(visited + grid_.demand);
    }
  }

 private:
  // Locates the terms of one (unit, bid). The spends up to last_safe share one term, and each
  // higher spend has its own.
  struct Row {
    double safe_term;
    int last_safe;
    int origin;  // where in terms_ the term for a spend of 0 would be
  };

  struct Layer {
    double* by_spend;
    double safe = Ring::zero;
    int last_safe = -1;
  };

  // Holds a layer for each count of units from 0 to M. Every weight starts at zero.
  class Layers {
   public:
    explicit Layers(const Caps& caps) : cells_(size(caps)), layers_(caps.demand() + 1) {
      double* cell = cells_.data();
      for (int j = 0; j <= caps.demand(); ++j) {
        (*this)[j] = {cell};
        cell = std::fill_n(cell, caps.before(j) + 1, Ring::zero);
      }
    }
    Layer& operator[](int j) { return layers_.data()[j]; }

   private:
    static size_t size(const Caps& caps) {
      size_t cells = 1;
      for (const Caps::Unit& unit : caps.units) cells += unit.total + 1;
      return cells;
    }
    Scratch<double> cells_;
    Scratch<Layer> layers_;
  };

  static size_t checked_size(const Caps& caps) {
    const int64_t bound = lattice_cells(caps);
    const int64_t cells = bound > kMaxLatticeCells ? unsafe_terms(caps) : bound;
    if (cells > kMaxLatticeCells) {
      refuse("these values need a table of ", cells, " cells, past the memory limit of ",
             kMaxLatticeCells, " (1 GiB); use fewer units or a coarser grid");
    }
    return cells;
  }

  // Counts the cells that the constructor will need, by running its loop without the weights.
  static int64_t unsafe_terms(const Caps& caps) {
    std::vector<int> last_safe(caps.demand() + 1);
    for (int j = 0; j <= caps.demand(); ++j) last_safe[j] = caps.before(j);
    int64_t terms = 0;
    for (int b = 0, units = caps.demand(); b <= caps.units[0].top; ++b) {
      while (caps.units[units - 1].top < b) --units;
      for (int j = units - 1; j >= 0; --j) {
        last_safe[j] = std::clamp(last_safe[j + 1] - b, -1, last_safe[j]);
        terms += std::max(unsafe_spends(caps, j, b, last_safe[j]).second, 0);
      }
    }
    int64_t layers = 0;
    for (const Caps::Unit& unit : caps.units) layers += 2 * (unit.total + 1);
    return terms + layers;
  }

  // Finds the spends above last_safe after which b can be bid for unit j. Returns the first of
  // those spends and their number.
  static std::pair<int, int> unsafe_spends(const Caps& caps, int j, int b, int last_safe) {
    const int first = std::max(j * b, last_safe + 1);
    return {first, std::min(caps.before(j), caps.units[j].total - b) - first + 1};
  }

  template <bool kKeepTerms>
  static void add_terms(double weight, const double* __restrict from, double* __restrict to,
                        int count, double* __restrict terms) {
    for (int s = 0; s < count; ++s) {
      const double term = Ring::times(weight, from[s]);
      to[s] = Ring::plus(to[s], term);
      if constexpr (kKeepTerms) terms[s] = term;
    }
  }

  static double dot(const double* left, const double* right, int count) {
    return fold(
        count, Ring::zero, [&](int s) { return Ring::times(left[s], right[s]); },
        [](double x, double y) { return Ring::plus(x, y); });
  }

  double weight(int j, int b) const { return weights_[j * grid_.width() + b]; }
  const Row& row_of(int j, int b) const { return rows_.data()[j * grid_.width() + b]; }
  const double* terms_from(const Row& row, int spent) const {
    return terms_.data() + (row.origin + spent);
  }

  const double* weights_;
  Grid grid_;
  const Caps& caps_;
  Scratch<double> terms_;
  Scratch<Row> rows_;
  double total_;
};

}  // namespace pab
