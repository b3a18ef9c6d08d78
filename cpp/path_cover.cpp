#include "path_cover.hpp"

#include <algorithm>

#include "interrupt.hpp"

namespace pab {
namespace {

bool is_flat(Node node) { return node.unit == 0 || node.last_bid == node.spent / node.unit; }

}  // namespace

PathCover::PathCover(const SuperDag& graph) : graph_(graph), seeds_before_{0} {
  const auto [demand, ticks, _] = graph.grid();
  for (int unit = 0; unit < demand; ++unit) {
    for (int last_bid = 0; last_bid <= ticks; ++last_bid) {
      // Of the nodes with this last bid, the `unit` with the lowest spends are flat.
      const int64_t nodes = graph.node_count(unit, last_bid);
      const int64_t flat = unit + 1 < demand ? std::min<int64_t>(std::max(unit, 1), nodes) : 0;
      seeds_before_.push_back(seeds_before_.back() + (nodes - flat) * (last_bid + 1));
    }
    through_flat_.emplace_back(unit * ticks + 1);
    trailing_.emplace_back(unit * ticks + 1);
  }
  for (int unit = demand - 2; unit >= 1; --unit) {
    for (int spent = 0; spent <= unit * ticks; ++spent) {
      const Node node{unit, spent / unit, spent};
      for (int bid = 0; bid <= node.last_bid; ++bid) {
        through_flat_[unit][spent] += paths_through(node.after(bid));
      }
      count_work(node.last_bid);
    }
  }
  for (int unit = 1; unit + 1 < demand; ++unit) {
    for (int spent = 0; spent <= unit * ticks; ++spent) {
      int64_t& paths = trailing_[unit + 1][spent] = trailing_[unit][spent];
      for (int bid = 0; bid <= spent / unit; ++bid) paths += seeds_into({unit, bid, spent});
      count_work(spent / unit);
    }
  }
}

bool PathCover::has_seeds(Node node) const {
  return node.unit + 1 == graph_.grid().demand || !is_flat(node);
}

// Counts the paths that pass through this node on the flattest way to their seed.
int64_t PathCover::paths_through(Node node) const {
  return has_seeds(node) ? node.last_bid + 1 : through_flat_[node.unit][node.spent];
}

// Counts the seeds that end at a node before the last unit. Every edge into that node is a seed,
// except the edge that comes from a flat node.
int64_t PathCover::seeds_into(Node node) const {
  const int unit = node.unit - 1, spent = node.spent - node.last_bid;
  if (unit < 1) return 0;
  const int lowest = std::max(node.last_bid, spent - (unit - 1) * graph_.grid().ticks);
  return std::max(spent / unit - lowest, 0);
}

int64_t PathCover::uses(int64_t index) const {
  if (index == graph_.bid_edge_count()) return 1;
  const auto [tail, bid] = graph_.edge(index);
  const int64_t leading = has_seeds(tail) ? 1 : paths_through(tail.after(bid));
  if (bid > 0) return leading;
  return leading + seeds_into(tail) + (tail.last_bid == 0 ? trailing_[tail.unit][tail.spent] : 0);
}

bool PathCover::bid(int64_t index, Tick* bid) const {
  const int64_t seed = size() - 1 - index;  // counted from the first edge
  if (seed == seeds_before_.back()) return false;
  // The seeds of a (unit, last bid) are its last edges.
  const auto end = std::upper_bound(seeds_before_.begin(), seeds_before_.end(), seed);
  const int64_t block = end - seeds_before_.begin() - 1;
  bid_through(graph_.edge(graph_.end_of_block(block) - (*end - seed)), bid);
  return true;
}

// Writes the bid that takes the flattest way to the edge, and then bids zeros. Of all paths through
// the edge, this path overbids least.
void PathCover::bid_through(Edge edge, Tick* bid) const {
  const auto [unit, last_bid, spent] = edge.from;
  const int earlier = unit - 1, earlier_total = spent - last_bid;
  std::fill_n(bid, graph_.grid().demand, 0);
  for (int j = 0; j < earlier; ++j)
    bid[j] = earlier_total / earlier + (j < earlier_total % earlier);
  if (unit > 0) bid[unit - 1] = last_bid;
  bid[unit] = edge.bid;
}

}  // namespace pab
