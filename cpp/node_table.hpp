// Stores a number for each node of the super DAG that the caps of one value vector allow.
#pragma once

#include <algorithm>
#include <vector>

#include "super_dag.hpp"

namespace pab {

// A row holds the nodes of one (unit, last bid), by spend. Before the first unit, every last bid
// has a row of one node, of which only the source's counts.
class NodeTable {
 public:
  struct Row {
    int first, last;  // the lowest and the highest spend
    int64_t origin;   // where a spend of 0 would be
  };

  void lay_out(Grid grid, const Caps& caps) {
    width_ = grid.width();
    rows_.assign(static_cast<size_t>(grid.demand + 1) * width_, {0, -1, 0});
    int64_t size = 0;
    for (int unit = 0; unit <= grid.demand; ++unit) {
      const int top = unit > 0 ? caps.units[unit - 1].top : grid.ticks;
      for (int bid = 0; bid <= top; ++bid) {
        const int first = unit * bid,
                  last = std::min(caps.before(unit), caps.before(unit - 1) + bid);
        rows_[unit * width_ + bid] = {first, last, size - first};
        size += std::max(last - first + 1, 0);
      }
    }
    size_ = size;
    if (std::ssize(cells_) < size) cells_.resize(size);
  }

  void lay_out_like(const NodeTable& other) {
    width_ = other.width_, rows_ = other.rows_, size_ = other.size_;
    if (std::ssize(cells_) < size_) cells_.resize(size_);
  }

  const Row& row(int unit, int last_bid) const { return rows_[unit * width_ + last_bid]; }
  double* first_of(const Row& row) { return cells_.data() + (row.origin + row.first); }

  bool has(Node node) const {
    const Row& found = row(node.unit, node.last_bid);
    return found.first <= node.spent && node.spent <= found.last;
  }
  double& operator[](Node node) {
    return cells_[row(node.unit, node.last_bid).origin + node.spent];
  }
  double operator[](Node node) const {
    return cells_[row(node.unit, node.last_bid).origin + node.spent];
  }

 private:
  int width_ = 0;
  int64_t size_ = 0;
  std::vector<Row> rows_;
  std::vector<double> cells_;
};

}  // namespace pab
