// The paper's super DAG, with a weight of its own on every edge.
//
// A node is (units bid so far, last bid, total bid); the source is (0, ticks, 0). Only nodes that
// the source reaches exist, and the weightless edges into the sink are left out. A node's edges
// are numbered consecutively by bid. The null edge, if any, comes last.
#pragma once

#include <algorithm>
#include <vector>

#include "auction.hpp"
#include "random.hpp"

namespace pab {

constexpr int64_t kMaxEdges = int64_t{1} << 25;

struct Node {
  int unit, last_bid, spent;
  Node after(int bid) const { return {unit + 1, bid, spent + bid}; }
};

struct Edge {
  Node from;
  int bid;
};

// An edge into unit j has log-weight rate * (slope * values[j] + intercept); the null edge has
// rate * intercept.
struct EdgeWeights {
  const double *slope, *intercept, *values;
  double rate;
};

class SuperDag {
 public:
  SuperDag(Grid grid, bool null_edge, int64_t most_edges = kMaxEdges);

  Grid grid() const { return grid_; }
  bool has_null_edge() const { return null_edge_; }
  int64_t bid_edge_count() const { return first_edges_.back(); }
  int64_t edge_count() const { return bid_edge_count() + null_edge_; }
  Edge edge(int64_t index) const;
  int64_t first_edge(Node node) const {
    return first_edges_[node.unit * grid_.width() + node.last_bid] +
           int64_t{node.spent - node.unit * node.last_bid} * (node.last_bid + 1);
  }
  // A block is the edges of the nodes of one (unit, last bid).
  int64_t end_of_block(int64_t block) const { return first_edges_[block + 1]; }
  int64_t node_count(int64_t unit, int64_t last_bid) const {
    return std::max<int64_t>(0, (unit - 1) * (grid_.ticks - last_bid) + 1);
  }
  void path(const Tick* bid, int64_t* edges) const;

  // Writes each edge's probability into `marginals`, which must hold zeros, and returns the log of
  // the total weight of the paths within `caps`.
  double push(const EdgeWeights& weights, const Caps& caps, double* marginals) const;
  // These two write a bid, or return false if they choose the null edge.
  bool best_bid(const EdgeWeights& weights, const Caps& caps, Tick* bid) const;
  bool sample(const double* marginals, Random& random, Tick* bid) const;

 private:
  Node source() const { return {0, grid_.ticks, 0}; }
  template <class Visit>
  void for_each_node(int unit, const Caps& caps, Visit visit) const;
  void score_edges(const EdgeWeights& weights, Node node, int degree, const double* onward,
                   double* scores) const;
  double null_score(const EdgeWeights& weights) const;

  Grid grid_;
  bool null_edge_;
  // This holds the index of the first edge of each block. Its last entry is the number of edges.
  std::vector<int64_t> first_edges_;
};

}  // namespace pab
