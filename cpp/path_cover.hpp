// An edge path cover: distinct paths that together use every edge of the super DAG.
//
// Going from the last edge to the first, each edge that is not yet covered becomes a seed: its path
// is the flattest way to it, the edge, and then zeros. That covers exactly the edges that leave a
// flat node, one whose last bid is its mean bid rounded down. So the seeds are the edges of the
// last unit and those that leave the other nodes, and nothing need be stored for each edge.
#pragma once

#include <vector>

#include "super_dag.hpp"

namespace pab {

class PathCover {
 public:
  explicit PathCover(const SuperDag& graph);

  const SuperDag& graph() const { return graph_; }
  int64_t size() const { return seeds_before_.back() + graph_.has_null_edge(); }
  // Writes the bid of one path, or returns false if that path is the null edge.
  bool bid(int64_t index, Tick* bid) const;
  // Counts the paths that use an edge.
  int64_t uses(int64_t edge) const;

 private:
  bool has_seeds(Node node) const;
  int64_t paths_through(Node node) const;
  int64_t seeds_into(Node node) const;
  void bid_through(Edge edge, Tick* bid) const;

  SuperDag graph_;
  // This counts the seeds before each (unit, last bid). Its last entry is the total.
  std::vector<int64_t> seeds_before_;
  // Both tables are indexed by unit and spend. through_flat_ counts the paths that pass through
  // that flat node on the way to their seed. trailing_ counts the paths that reach the node with a
  // last bid of 0 by one of the zeros after their seed.
  std::vector<std::vector<int64_t>> through_flat_, trailing_;
};

}  // namespace pab
