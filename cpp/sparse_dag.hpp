// The super DAG for the case in which few edges have a weight other than 1. Those edges are called
// touched. Memory and time grow with the nodes and the touched edges, and not with all edges.
//
// With every weight 1, the weight of all ways on from a node is a running sum over the bids up to
// its last. Each touched edge e then corrects its node by (w(e) - 1) times the weight after e. If
// that cancels most of the sum, the node's edges are added up directly.
#pragma once

#include <span>
#include <vector>

#include "node_table.hpp"
#include "random.hpp"
#include "super_dag.hpp"

namespace pab {

class SparseDag {
 public:
  SparseDag(Grid grid, bool null_edge);

  struct Touched {
    int spent, last_bid, bid;
    double slope, intercept;
    double weight;  // the weight in the latest push, or its log if that push used logs
  };

  const SuperDag& graph() const { return graph_; }
  // Adds to the coefficients of an edge. The latest push is then no longer valid.
  void add(int64_t edge, double slope, double intercept);
  // Calls visit(edge, slope, intercept) for each touched edge.
  template <class Visit>
  void for_each_touched(Visit visit) const {
    for (int unit = 0; unit < graph_.grid().demand; ++unit) {
      for (const Touched& e : touched_[unit]) {
        visit(graph_.first_edge({unit, e.last_bid, e.spent}) + e.bid, e.slope, e.intercept);
      }
    }
    if (graph_.has_null_edge()) visit(graph_.bid_edge_count(), 0.0, null_intercept_);
  }

  // Pushes weights over the NOB paths of `values`, and returns the log of their total.
  double push(std::span<const double> values, double rate);
  // These return the values and the rate of the latest push. The values are empty if there is no
  // valid push.
  const std::vector<double>& pushed_values() const { return values_; }
  double pushed_rate() const { return rate_; }
  // These two use the weights of the latest push. `sample` returns false if it draws the null edge.
  bool sample(Random& random, Tick* bid) const;
  double chance(int64_t edge);

 private:
  using Edges = std::span<const Touched>;
  Edges leaving(int unit, int spent) const;
  Edges leaving(Node node) const;
  double log_weight(int unit, const Touched& edge) const;
  void require_push() const;

  template <class Ring>
  void weigh_edges();
  template <class Ring>
  void push_backward();
  template <class Ring>
  void push_forward();
  template <class Ring>
  double running_terms(Node node, double* running) const;
  template <class Ring>
  double sum_into(Node head) const;

  SuperDag graph_;
  std::vector<std::vector<Touched>> touched_;  // by unit, in order of (spent, last bid, bid)
  double null_intercept_ = 0;

  std::vector<double> values_;
  double rate_ = 0, log_bids_ = 0, log_total_ = 0;  // without and with the null edge
  bool in_logs_ = false, has_forward_ = false;
  NodeTable after_, before_;  // the weight of all ways on from a node, and of all ways to it
};

}  // namespace pab
