// Gives `pabbench.dag` the classes SuperDag and PathCover.
#include "convert.hpp"
#include "path_cover.hpp"
#include "sparse_dag.hpp"

namespace pab {
namespace {

// Holds the checked arrays, and so keeps them alive for as long as the kernel reads them.
struct Context {
  Context(const SuperDag& graph, py::handle slopes, py::handle intercepts, py::handle value_row,
          double rate)
      : slope(as_floats(slopes, "slope", {graph.edge_count()})),
        intercept(as_floats(intercepts, "intercept", {graph.edge_count()})),
        values(as_floats(value_row, "values", {graph.grid().demand})),
        caps(cells(values), graph.grid().ticks),
        weights{slope.data(), intercept.data(), values.data(), rate} {}
  Floats slope, intercept, values;
  Caps caps;
  EdgeWeights weights;
};

Ticks list_edges(const SuperDag& graph) {
  Ticks table({graph.bid_edge_count(), int64_t{4}});
  Tick* row = table.mutable_data();
  run_kernel(graph.edge_count(), [&] {
    for (int64_t index = 0; index < graph.bid_edge_count(); ++index) {
      const auto [from, bid] = graph.edge(index);
      for (int field : {from.unit, from.last_bid, from.spent, bid}) *row++ = field;
    }
  });
  return table;
}

py::tuple push(const SuperDag& graph, py::handle slope, py::handle intercept, py::handle values,
               double rate) {
  const Context given(graph, slope, intercept, values, rate);
  Floats marginals(graph.edge_count());
  double* out = marginals.mutable_data();
  const double log_total = run_kernel(graph.edge_count(), [&] {
    std::fill_n(out, graph.edge_count(), 0.0);
    return graph.push(given.weights, given.caps, out);
  });
  return py::make_tuple(log_total, marginals);
}

py::object best_path(const SuperDag& graph, py::handle slope, py::handle intercept,
                     py::handle values) {
  const Context given(graph, slope, intercept, values, 1.0);
  return bid_or_none(graph, [&](Tick* bid) {
    return run_kernel(graph.edge_count(),
                      [&] { return graph.best_bid(given.weights, given.caps, bid); });
  });
}

py::object draw_path(const SuperDag& graph, py::handle flow, py::handle rng) {
  const Floats marginals = as_floats(flow, "marginals", {graph.edge_count()});
  Random random = as_random(rng);
  return bid_or_none(graph, [&](Tick* bid) { return graph.sample(marginals.data(), random, bid); });
}

py::object cover_bid(const PathCover& cover, int64_t index) {
  if (index < 0 || index >= cover.size()) throw py::index_error("no such path in the cover");
  return bid_or_none(cover.graph(), [&](Tick* bid) { return cover.bid(index, bid); });
}

// Builds the graph for an unpickled cover, at any size that a SuperDag or a SparseDag allows.
SuperDag graph_for_cover(Grid grid, bool null_edge) {
  try {
    return {grid, null_edge};
  } catch (const std::invalid_argument&) {
    return SparseDag(grid, null_edge).graph();
  }
}

double share_of(const PathCover& cover, int64_t edge) {
  return static_cast<double>(cover.uses(edge)) / static_cast<double>(cover.size());
}

Floats cover_marginals(const PathCover& cover) {
  const int64_t count = cover.graph().edge_count();
  if (count > kMaxEdges)
    refuse("a share for each of ", count, " edges is past the memory limit; use shares(edges)");
  Floats shares(count);
  double* out = shares.mutable_data();
  run_kernel(count, [&] {
    for (int64_t edge = 0; edge < count; ++edge) out[edge] = share_of(cover, edge);
  });
  return shares;
}

Floats cover_shares(const PathCover& cover, py::handle path) {
  const Ticks edges = as_edges(path, cover.graph());
  Floats shares(edges.size());
  for (py::ssize_t i = 0; i < edges.size(); ++i)
    shares.mutable_at(i) = share_of(cover, edges.at(i));
  return shares;
}

}  // namespace

void bind_super_dag(py::module_& module) {
  py::class_<SuperDag>(
      module, "SuperDag",
      R"doc(The paper's super DAG, in which each bid is a path with an edge per unit.

An edge e for unit j has the log-weight rate * (slope[e] * values[j] + intercept[e]), so all
value vectors share the same two arrays. The null edge, if there is one, comes last. It has
no slope, and stands for the bid None.

Parameters
----------
demand
    The number of units in a bid.
ticks
    The highest bid, in ticks.
null_edge
    Whether the graph has one more edge, which stands for abstaining.
)doc")
      .def(py::init([](int64_t demand, int64_t ticks, bool null_edge) {
             return SuperDag({demand, ticks}, null_edge);
           }),
           "demand"_a, "ticks"_a, "null_edge"_a = false)
      .def_property_readonly(
          "edge_count", [](const SuperDag& graph) { return graph.edge_count(); },
          "The number of edges, including the null edge if there is one.")
      .def("__reduce__",
           [](const SuperDag& graph) {
             const auto [demand, ticks, _] = graph.grid();
             return rebuilt_from<SuperDag>(demand, ticks, graph.has_null_edge());
           })
      .def("edges", list_edges,
           R"doc(Return a row for each edge other than the null edge.

The columns are the unit, the previous unit's bid, the ticks spent on earlier units, and the
bid.
)doc")
      .def("path", path_of, "bid"_a,
           R"doc(Return the indices of a bid's edges, in the order of its units.

Parameters
----------
bid
    The ticks for each unit, or None for the null edge.
)doc")
      .def("push", push, "slope"_a, "intercept"_a, "values"_a, "rate"_a = 1.0,
           R"doc(Weigh the no-overbidding paths by the paper's weight pushing.

The result is a pair: the log of the paths' total weight, and the chance that a path drawn
by weight uses each edge.

Parameters
----------
slope, intercept
    The two coefficients of the log-weights, each an array with an entry for every edge.
values
    The value of each unit, from 0 to 1 and highest first.
rate
    The learning rate, by which every log-weight is multiplied.
)doc")
      .def("sample", draw_path, "marginals"_a, "rng"_a,
           R"doc(Draw a bid by the chances of the edges. The null edge gives None.

Parameters
----------
marginals
    The chance of each edge, as `push` returned it.
rng
    The NumPy generator to draw from.
)doc")
      .def("best_bid", best_path, "slope"_a, "intercept"_a, "values"_a,
           R"doc(Return the no-overbidding bid whose path has the highest weight.

It returns None if the null edge outweighs every such path.

Parameters
----------
slope, intercept
    The two coefficients of the log-weights, each an array with an entry for every edge.
values
    The value of each unit, from 0 to 1 and highest first.
)doc");

  py::class_<PathCover>(module, "PathCover",
                        R"doc(A sequence of distinct bids whose paths use every edge of a super DAG.

The paper's `bandit-unknown` explores by playing these bids, some of which may overbid. The
null edge, if there is one, gives the bid None.

Parameters
----------
graph
    The `SuperDag` or `SparseDag` to cover.
demand, ticks, null_edge
    The arguments of such a graph, which may be given in its place.
)doc")
      .def(py::init([](const SuperDag& graph) {
             return run_kernel(graph.edge_count(), [&] { return PathCover(graph); });
           }),
           "graph"_a)
      .def(py::init([](const SparseDag& dag) { return PathCover(dag.graph()); }), "graph"_a)
      .def(py::init([](int64_t demand, int64_t ticks, bool null_edge) {
             return PathCover(graph_for_cover({demand, ticks}, null_edge));
           }),
           "demand"_a, "ticks"_a, "null_edge"_a)
      .def("__reduce__",
           [](const PathCover& cover) {
             const auto [demand, ticks, _] = cover.graph().grid();
             return rebuilt_from<PathCover>(demand, ticks, cover.graph().has_null_edge());
           })
      .def("shares", cover_shares, "edges"_a,
           R"doc(Return the share of the cover's paths that use each of some edges.

Parameters
----------
edges
    The indices of the edges, such as the graph's `path` returns.
)doc")
      .def("__len__", [](const PathCover& cover) { return cover.size(); })
      .def("__getitem__", cover_bid, "index"_a)
      .def("marginals", cover_marginals,
           "Return, for every edge, the share of the cover's paths that use it.");
}

}  // namespace pab
