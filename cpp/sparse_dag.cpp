#include "sparse_dag.hpp"

#include <numeric>
#include <tuple>
#include <type_traits>

#include "scratch.hpp"
#include "semiring.hpp"

namespace pab {
namespace {

constexpr int64_t kMaxNodes = int64_t{1} << 24;
// A corrected sum below this share of what was subtracted has lost four digits.
constexpr double kCancelled = 1e-4;
// Plain weights are used while every sum that matters stays within exp(±650).
constexpr double kLogRange = 650;

auto key_of(const SparseDag::Touched& edge) {
  return std::tie(edge.spent, edge.last_bid, edge.bid);
}

Grid within_limit(Grid grid) {
  const double demand = grid.demand, ticks = grid.ticks;
  if ((demand + 1) * (ticks + 1) * (1 + (demand - 1) * ticks / 4) > kMaxNodes) {
    refuse("the super DAG of ", grid.demand, " units and ", grid.ticks,
           " ticks is past the memory limit of ", kMaxNodes, " nodes");
  }
  return grid;
}

template <class Ring>
void add_row(const double* __restrict from, double* __restrict to, int count) {
  for (int i = 0; i < count; ++i) to[i] = Ring::plus(to[i], from[i]);
}

}  // namespace

SparseDag::SparseDag(Grid grid, bool null_edge)
    : graph_(within_limit(grid), null_edge, INT64_MAX), touched_(grid.demand) {}

void SparseDag::add(int64_t index, double slope, double intercept) {
  values_.clear();
  if (index == graph_.bid_edge_count()) {
    null_intercept_ += intercept;
    return;
  }
  const auto [from, bid] = graph_.edge(index);
  const Touched fresh{from.spent, from.last_bid, bid, 0, 0, 0};
  std::vector<Touched>& edges = touched_[from.unit];
  const auto is_before = [](const Touched& a, const Touched& b) { return key_of(a) < key_of(b); };
  auto place = std::lower_bound(edges.begin(), edges.end(), fresh, is_before);
  if (place == edges.end() || is_before(fresh, *place)) place = edges.insert(place, fresh);
  place->slope += slope;
  place->intercept += intercept;
}

SparseDag::Edges SparseDag::leaving(int unit, int spent) const {
  const auto [first, last] = std::ranges::equal_range(touched_[unit], spent, {}, &Touched::spent);
  return {first, last};
}

SparseDag::Edges SparseDag::leaving(Node node) const {
  const Edges alike = leaving(node.unit, node.spent);
  const auto [first, last] = std::ranges::equal_range(alike, node.last_bid, {}, &Touched::last_bid);
  return {first, last};
}

double SparseDag::log_weight(int unit, const Touched& edge) const {
  return rate_ * (edge.slope * values_[unit] + edge.intercept);
}

void SparseDag::require_push() const {
  if (values_.empty()) refuse("call push first: there has been none since the weights changed");
}

double SparseDag::push(std::span<const double> values, double rate) {
  const Grid grid = graph_.grid();
  after_.lay_out(grid, Caps(values, grid.ticks));
  values_.assign(values.begin(), values.end());
  rate_ = rate, has_forward_ = false;

  // No sum of weights can pass the number of paths times the largest weight of each unit.
  double log_most = 0, null_score = rate * null_intercept_, check = null_score;
  for (int unit = 0; unit < grid.demand; ++unit) {
    double highest = 0;
    for (Touched& edge : touched_[unit]) {
      highest = std::max(highest, edge.weight = log_weight(unit, edge));
      check += edge.weight;
    }
    log_most += highest + std::log(1.0 + static_cast<double>(grid.ticks) / (unit + 1));
  }
  if (!std::isfinite(check + log_most)) {
    values_.clear();
    refuse("the edges' weights, and their sums, must be finite");
  }

  const Node source{0, grid.ticks, 0};
  in_logs_ = log_most > kLogRange;
  if (!in_logs_) {
    vectorised([&] { weigh_edges<Linear>(), push_backward<Linear>(); });
    log_bids_ = std::log(after_[source]);
    in_logs_ = !(log_bids_ > log_most - kLogRange);  // underflow may have cut a smaller total
  }
  if (in_logs_) {
    weigh_edges<Logarithmic>(), push_backward<Logarithmic>();
    log_bids_ = after_[source];
  }
  return log_total_ = graph_.has_null_edge() ? Logarithmic::plus(log_bids_, null_score) : log_bids_;
}

template <class Ring>
void SparseDag::weigh_edges() {
  for (int unit = 0; unit < graph_.grid().demand; ++unit) {
    for (Touched& edge : touched_[unit]) {
      const double score = log_weight(unit, edge);
      edge.weight = std::is_same_v<Ring, Linear> ? std::exp(score) : score;
    }
  }
}

// Writes the running total of the node's terms, bid by bid, and returns the whole sum.
template <class Ring>
double SparseDag::running_terms(Node node, double* running) const {
  const Edges edges = leaving(node);
  auto edge = edges.begin();
  double total = Ring::zero;
  for (int bid = 0; bid <= node.last_bid; ++bid) {
    const double weight = edge != edges.end() && edge->bid == bid ? (edge++)->weight : Ring::one;
    if (after_.has(node.after(bid))) {
      total = Ring::plus(total, Ring::times(weight, after_[node.after(bid)]));
    }
    running[bid] = total;
  }
  return total;
}

template <class Ring>
void SparseDag::push_backward() {
  const Grid grid = graph_.grid();
  const Scratch<double> sums(int64_t{grid.demand} * grid.ticks + 1), running(grid.width());
  for (int bid = 0; bid <= grid.ticks; ++bid) {
    const NodeTable::Row& row = after_.row(grid.demand, bid);
    std::fill_n(after_.first_of(row), row.last - row.first + 1, Ring::one);
  }
  for (int unit = grid.demand - 1; unit >= 0; --unit) {
    std::fill_n(sums.data(), unit * grid.ticks + 1, Ring::zero);
    for (int bid = 0; bid <= grid.ticks; ++bid) {
      const NodeTable::Row &heads = after_.row(unit + 1, bid), &row = after_.row(unit, bid);
      if (heads.first <= heads.last) {
        add_row<Ring>(after_.first_of(heads), sums.data() + (heads.first - bid),
                      heads.last - heads.first + 1);
      }
      std::copy_n(sums.data() + row.first, row.last - row.first + 1, after_.first_of(row));
    }
    const std::vector<Touched>& edges = touched_[unit];
    for (auto edge = edges.begin(); edge != edges.end();) {
      const Node node{unit, edge->last_bid, edge->spent};
      double correction = 0;
      for (; edge != edges.end() && edge->spent == node.spent && edge->last_bid == node.last_bid;
           ++edge) {
        const Node head = node.after(edge->bid);
        if (after_.has(head)) correction += (edge->weight - 1) * after_[head];
      }
      if (!after_.has(node)) continue;
      double& sum = after_[node];
      const bool is_sound = std::is_same_v<Ring, Linear> && sum + correction >= kCancelled * sum;
      sum = is_sound ? sum + correction : running_terms<Ring>(node, running.data());
    }
  }
}

// Returns the weight of all ways to a node, by adding up the edges into it.
template <class Ring>
double SparseDag::sum_into(Node head) const {
  const int unit = head.unit - 1, spent = head.spent - head.last_bid;
  const Edges edges = leaving(unit, spent);
  auto edge = edges.begin();
  double total = Ring::zero;
  for (Node tail{unit, head.last_bid, spent}; tail.last_bid <= graph_.grid().ticks;
       ++tail.last_bid) {
    double weight = Ring::one;
    for (; edge != edges.end() && edge->last_bid <= tail.last_bid; ++edge) {
      if (edge->last_bid == tail.last_bid && edge->bid == head.last_bid) weight = edge->weight;
    }
    if (before_.has(tail)) total = Ring::plus(total, Ring::times(weight, before_[tail]));
  }
  return total;
}

template <class Ring>
void SparseDag::push_forward() {
  const Grid grid = graph_.grid();
  const Scratch<double> sums(int64_t{grid.demand} * grid.ticks + 1);
  before_.lay_out_like(after_);
  for (int bid = 0; bid <= grid.ticks; ++bid) {
    before_[{0, bid, 0}] = bid == grid.ticks ? Ring::one : Ring::zero;
  }
  // No edge leaves the last layer, so its nodes are not needed.
  for (int unit = 0; unit + 1 < grid.demand; ++unit) {
    std::fill_n(sums.data(), unit * grid.ticks + 1, Ring::zero);
    for (int bid = grid.ticks; bid >= 0; --bid) {
      const NodeTable::Row &heads = before_.row(unit + 1, bid), &row = before_.row(unit, bid);
      add_row<Ring>(before_.first_of(row), sums.data() + row.first, row.last - row.first + 1);
      if (heads.first <= heads.last) {
        std::copy_n(sums.data() + (heads.first - bid), heads.last - heads.first + 1,
                    before_.first_of(heads));
      }
    }
    const auto for_each_edge = [&](auto visit) {
      for (const Touched& edge : touched_[unit]) {
        const Node tail{unit, edge.last_bid, edge.spent}, head = tail.after(edge.bid);
        if (before_.has(tail) && before_.has(head)) visit(edge.weight, before_[tail], head);
      }
    };
    if constexpr (std::is_same_v<Ring, Linear>) {
      for_each_edge(
          [&](double weight, double tail, Node head) { before_[head] += (weight - 1) * tail; });
    }
    for_each_edge([&](double, double tail, Node head) {
      const bool is_sound = std::is_same_v<Ring, Linear> && before_[head] >= kCancelled * tail;
      if (!is_sound) before_[head] = sum_into<Ring>(head);
    });
  }
}

double SparseDag::chance(int64_t index) {
  require_push();
  if (index == graph_.bid_edge_count()) return std::exp(rate_ * null_intercept_ - log_total_);
  if (!has_forward_) {
    in_logs_ ? push_forward<Logarithmic>() : vectorised([&] { push_forward<Linear>(); });
    has_forward_ = true;
  }
  const auto [tail, bid] = graph_.edge(index);
  if (!after_.has(tail) || !after_.has(tail.after(bid))) return 0;
  double score = 0;
  for (const Touched& edge : leaving(tail)) {
    if (edge.bid == bid) score = log_weight(tail.unit, edge);
  }
  const auto log_of = [&](double weight) { return in_logs_ ? weight : std::log(weight); };
  return std::exp(log_of(before_[tail]) + score + log_of(after_[tail.after(bid)]) - log_total_);
}

bool SparseDag::sample(Random& random, Tick* bid) const {
  require_push();
  if (graph_.has_null_edge() &&
      random.uniform() <= std::exp(rate_ * null_intercept_ - log_total_)) {
    return false;
  }
  const Scratch<double> running(graph_.grid().width());
  for (Node node{0, graph_.grid().ticks, 0}; node.unit < graph_.grid().demand;) {
    in_logs_ ? running_terms<Logarithmic>(node, running.data())
             : running_terms<Linear>(node, running.data());
    const int picked = in_logs_ ? pick<Logarithmic>(running.data(), node.last_bid, random)
                                : pick<Linear>(running.data(), node.last_bid, random);
    bid[node.unit] = picked;
    node = node.after(picked);
  }
  return true;
}

}  // namespace pab
