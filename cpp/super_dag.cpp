#include "super_dag.hpp"

#include <numeric>

#include "interrupt.hpp"
#include "scratch.hpp"
#include "semiring.hpp"

namespace pab {
namespace {

// Stores a number for each node of one context, laid out so that a node's successors are adjacent.
class SuccessorTable {
 public:
  SuccessorTable(Grid grid, const Caps& caps)
      : width_(grid.width()), offsets_(offsets(grid, caps)), cells_(offsets_.back()) {
    clear();
  }
  void clear() { std::fill_n(cells_.data(), offsets_.back(), 0.0); }
  double* successors(Node node) const {
    return cells_.data() + offsets_[node.unit] + int64_t{node.spent} * width_;
  }
  double& operator[](Node node) const {
    if (node.unit == 0) return cells_.data()[0];
    return successors({node.unit - 1, 0, node.spent - node.last_bid})[node.last_bid];
  }

 private:
  static std::vector<int64_t> offsets(Grid grid, const Caps& caps) {
    std::vector<int64_t> starts{1};
    for (int j = 0; j < grid.demand; ++j) {
      starts.push_back(starts.back() + int64_t{caps.before(j) + 1} * grid.width());
    }
    return starts;
  }
  int width_;
  std::vector<int64_t> offsets_;
  Scratch<double> cells_;
};

int degree_within(const Caps& caps, Node node) {
  return std::min(node.last_bid, caps.units[node.unit].total - node.spent) + 1;
}

[[noreturn]] void refuse_weights() { refuse("the edges' weights, and their sums, must be finite"); }

}  // namespace

SuperDag::SuperDag(Grid grid, bool null_edge, int64_t most_edges)
    : grid_(grid), null_edge_(null_edge) {
  int64_t edges = 0;
  for (int64_t unit = 0; unit < grid.demand; ++unit) {
    for (int64_t last_bid = 0; last_bid <= grid.ticks; ++last_bid) {
      first_edges_.push_back(edges);
      if ((edges += node_count(unit, last_bid) * (last_bid + 1)) > most_edges) {
        refuse("the super DAG of ", grid.demand, " units and ", grid.ticks,
               " ticks is past the memory limit of ", most_edges, " edges");
      }
    }
  }
  first_edges_.push_back(edges);
}

Edge SuperDag::edge(int64_t index) const {
  const auto block = std::upper_bound(first_edges_.begin(), first_edges_.end(), index) - 1;
  const int cell = static_cast<int>(block - first_edges_.begin());
  const int unit = cell / grid_.width(), last_bid = cell % grid_.width();
  const int64_t offset = index - *block;
  const int spent = unit * last_bid + static_cast<int>(offset / (last_bid + 1));
  return {{unit, last_bid, spent}, static_cast<int>(offset % (last_bid + 1))};
}

void SuperDag::path(const Tick* bid, int64_t* edges) const {
  Node node = source();
  for (int j = 0; j < grid_.demand; ++j) {
    edges[j] = first_edge(node) + bid[j];
    node = node.after(static_cast<int>(bid[j]));
  }
}

// Calls visit(node, degree) for the nodes that `caps` allow after `unit` bids.
template <class Visit>
void SuperDag::for_each_node(int unit, const Caps& caps, Visit visit) const {
  if (unit == 0) return visit(source(), degree_within(caps, source()));
  for (int last_bid = 0; last_bid <= caps.units[unit - 1].top; ++last_bid) {
    const int least = unit * last_bid;
    const int most = std::min(caps.before(unit), caps.before(unit - 1) + last_bid);
    for (int spent = least; spent <= most; ++spent) {
      const Node node{unit, last_bid, spent};
      visit(node, degree_within(caps, node));
    }
    count_work(int64_t{most - least + 1} * (last_bid + 1));
  }
}

void SuperDag::score_edges(const EdgeWeights& weights, Node node, int degree, const double* onward,
                           double* __restrict scores) const {
  const double* slope = weights.slope + first_edge(node);
  const double* intercept = weights.intercept + first_edge(node);
  const double value = weights.values[node.unit], rate = weights.rate;
  for (int b = 0; b < degree; ++b) scores[b] = rate * (slope[b] * value + intercept[b]) + onward[b];
  if (!all_finite({scores, static_cast<size_t>(degree)})) refuse_weights();
}

double SuperDag::null_score(const EdgeWeights& weights) const {
  if (!null_edge_) return Logarithmic::zero;
  const double score = weights.rate * weights.intercept[bid_edge_count()];
  if (!std::isfinite(score)) refuse_weights();
  return score;
}

double SuperDag::push(const EdgeWeights& weights, const Caps& caps, double* marginals) const {
  return vectorised([&] {
    // The backward pass finds the log-weight of all ways on from each node, and each edge's share
    // of that weight.
    SuccessorTable table(grid_, caps);
    for (int unit = grid_.demand - 1; unit >= 0; --unit) {
      for_each_node(unit, caps, [&](Node node, int degree) {
        double* shares = marginals + first_edge(node);
        score_edges(weights, node, degree, table.successors(node), shares);
        table[node] = softmax(shares, degree);
      });
    }
    double choices[] = {table[source()], null_score(weights)};
    const double log_total = softmax(choices, 2);
    if (null_edge_) marginals[bid_edge_count()] = choices[1];

    // The forward pass finds the probability of reaching each node.
    table.clear();
    table[source()] = choices[0];
    for (int unit = 0; unit < grid_.demand; ++unit) {
      for_each_node(unit, caps, [&](Node node, int degree) {
        double* __restrict flow = marginals + first_edge(node);
        double* __restrict onward = table.successors(node);
        const double reach = table[node];
        for (int b = 0; b < degree; ++b) onward[b] += flow[b] *= reach;
      });
    }
    return log_total;
  });
}

bool SuperDag::best_bid(const EdgeWeights& weights, const Caps& caps, Tick* bid) const {
  const SuccessorTable best(grid_, caps);
  const Scratch<double> scratch(grid_.width());
  double* scores = scratch.data();
  for (int unit = grid_.demand - 1; unit >= 0; --unit) {
    for_each_node(unit, caps, [&](Node node, int degree) {
      score_edges(weights, node, degree, best.successors(node), scores);
      best[node] = largest(scores, degree);
    });
  }
  if (null_score(weights) > best[source()]) return false;
  for (Node node = source(); node.unit < grid_.demand;) {
    const int degree = degree_within(caps, node);
    score_edges(weights, node, degree, best.successors(node), scores);
    bid[node.unit] = std::max_element(scores, scores + degree) - scores;
    node = node.after(static_cast<int>(bid[node.unit]));
  }
  return true;
}

bool SuperDag::sample(const double* marginals, Random& random, Tick* bid) const {
  if (null_edge_ && random.uniform() <= marginals[bid_edge_count()]) return false;
  const Scratch<double> running(grid_.width());
  for (Node node = source(); node.unit < grid_.demand;) {
    const double* flow = marginals + first_edge(node);
    std::partial_sum(flow, flow + node.last_bid + 1, running.data());
    bid[node.unit] = pick<Linear>(running.data(), node.last_bid, random);
    node = node.after(static_cast<int>(bid[node.unit]));
  }
  return true;
}

}  // namespace pab
