#include "bid_dag.hpp"

#include <type_traits>

#include "chain.hpp"
#include "lattice.hpp"

namespace pab {
namespace {

void check_scores(const double* scores, Grid grid) {
  if (all_finite({scores, static_cast<size_t>(grid.cells())})) return;
  const auto cell = std::find_if_not(scores, scores + grid.cells() - 1,
                                     [](double x) { return std::isfinite(x); }) -
                    scores;
  refuse("scores must be finite, but scores[", cell / grid.width(), ", ", cell % grid.width(),
         "] is ", scores[cell]);
}

[[noreturn]] void refuse_overflow() { refuse("the scores are so large that their sums overflow"); }

// Turns the scores into weights of at most 1, by dividing each unit's weights by their largest.
template <class Ring>
class Weights {
 public:
  Weights(const double* scores, Grid grid, const Caps& caps) : grid_(grid), cells_(grid.cells()) {
    for (int j = 0; j < grid.demand; ++j) {
      const double* __restrict row = scores + j * grid.width();
      double* __restrict weights = cells_.data() + j * grid.width();
      const int count = caps.units[j].top + 1;
      const double peak = largest(row, count);
      for (int b = 0; b < count; ++b) weights[b] = Ring::from_log(row[b] - peak);
      log_scale_ += peak;
    }
  }

  const double* data() const { return cells_.data(); }
  double log_of(double total) const { return Ring::to_log(total) + log_scale_; }

  // Returns whether `total` can be trusted. Each bid loses less than 1e-307 to underflow, so a
  // total that is far above the sum of those losses is exact.
  bool exact(double total) const {
    if constexpr (std::is_same_v<Ring, Linear>) {
      double floor = 1e-285;
      for (int j = 1; j <= grid_.demand; ++j) floor *= 1.0 + static_cast<double>(grid_.ticks) / j;
      if (total < floor) return false;
    }
    return std::isfinite(total);
  }

 private:
  Grid grid_;
  Scratch<double> cells_;
  double log_scale_ = 0;
};

// Runs `attempt` on plain weights and, if it reports underflow, again on log-weights.
template <class Attempt>
void solve(const double* scores, Grid grid, const Caps& caps, Attempt attempt) {
  const bool solved = vectorised([&] {
    check_scores(scores, grid);
    return attempt(Weights<Linear>(scores, grid, caps));
  });
  if (!solved && !attempt(Weights<Logarithmic>(scores, grid, caps))) refuse_overflow();
}

// Draws bids from the chain and keeps those that are NOB. It stops early if too many draws in a row
// overbid, and returns the number of bids that it has written.
template <class Ring>
int64_t sample_by_rejection(const Chain<Ring>& chain, Grid grid, const Caps& caps, Random& random,
                            int64_t count, Tick* bids) {
  // Give up once the refusals have cost about a tenth of the lattice.
  const int64_t patience =
      3 + std::min(lattice_cells(caps), kMaxLatticeCells) / (500 * grid.demand);
  for (int64_t done = 0; done < count; ++done) {
    int64_t refusals = 0;
    while (!chain.propose(random, bids + done * grid.demand)) {
      if (++refusals == patience) return done;
    }
    count_work((refusals + 1) * 16 * grid.demand);
  }
  return count;
}

}  // namespace

void best_bid(const double* scores, Grid grid, const Caps& caps, Tick* bid) {
  vectorised([&] { check_scores(scores, grid); });
  best_bid_unchecked(scores, grid, caps, bid);
}

void best_bid_unchecked(const double* scores, Grid grid, const Caps& caps, Tick* bid) {
  vectorised([&] {
    Random unused(0);
    const Chain<Best> chain(scores, grid, caps);
    if (std::isfinite(chain.total()) && chain.propose(unused, bid)) return;
    // Scores add up unit by unit, and caps only limit from above. So no NOB bid gets worse if each
    // of its prices is lowered to the chain's best bid wherever that is lower. Searching only below
    // the chain's best bid leaves a far smaller lattice.
    Caps lower = caps;
    if (std::isfinite(chain.total())) lower.keep_below(chain.best_ignoring_caps(bid));
    const Lattice<Best> lattice(scores, grid, lower);
    if (!std::isfinite(lattice.total())) refuse_overflow();
    lattice.draw(unused, bid);
  });
}

double log_partition(const double* scores, Grid grid, const Caps& caps) {
  double result = 0;
  solve(scores, grid, caps, [&]<class Ring>(const Weights<Ring>& weights) {
    const double total = Lattice<Ring>(weights.data(), grid, caps).total();
    result = weights.log_of(total);
    return weights.exact(total);
  });
  return result;
}

void marginals(const double* scores, Grid grid, const Caps& caps, double* out) {
  solve(scores, grid, caps, [&]<class Ring>(const Weights<Ring>& weights) {
    const Lattice<Ring> lattice(weights.data(), grid, caps);
    if (!weights.exact(lattice.total())) return false;
    std::fill_n(out, grid.cells(), 0.0);
    lattice.weigh_bids(out);
    for (int j = 0; j < grid.demand; ++j) {
      double* row = out + j * grid.width();
      const int count = caps.units[j].top + 1;
      if constexpr (std::is_same_v<Ring, Linear>) {
        const double total = sum(row, count);
        for (int b = 0; b < count; ++b) row[b] /= total;
      } else {
        softmax(row, count);
      }
    }
    return true;
  });
}

void sample(const double* scores, Grid grid, const Caps& caps, Random random, int64_t count,
            Tick* bids) {
  int64_t done = 0;
  solve(scores, grid, caps, [&]<class Ring>(const Weights<Ring>& weights) {
    const Chain<Ring> chain(weights.data(), grid, caps);
    if (!weights.exact(chain.total())) return false;
    done += sample_by_rejection(chain, grid, caps, random, count - done, bids + done * grid.demand);
    if (done == count) return true;
    const Lattice<Ring> lattice(weights.data(), grid, caps);
    if (!weights.exact(lattice.total())) return false;
    for (; done < count; ++done) {
      lattice.draw(random, bids + done * grid.demand);
      count_work(grid.cells());
    }
    return true;
  });
}

}  // namespace pab
