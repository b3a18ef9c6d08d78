// Chooses among the no-overbidding (NOB) bids, given a score for each unit and bid. The chance of a
// bid is proportional to exp(sum of its scores). Tables are row-major, with grid.demand rows of
// grid.width() cells. bindings/bid_dag.cpp describes each routine.
#pragma once

#include "auction.hpp"
#include "random.hpp"

namespace pab {

void best_bid(const double* scores, Grid grid, const Caps& caps, Tick* bid);
// Reads each unit's scores only up to the unit's highest allowed bid, and does not check that they
// are finite.
void best_bid_unchecked(const double* scores, Grid grid, const Caps& caps, Tick* bid);
double log_partition(const double* scores, Grid grid, const Caps& caps);
void marginals(const double* scores, Grid grid, const Caps& caps, double* out);
void sample(const double* scores, Grid grid, const Caps& caps, Random random, int64_t count,
            Tick* bids);

}  // namespace pab
