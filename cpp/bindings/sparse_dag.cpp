// Gives `pabbench.dag` the class SparseDag.
#include "sparse_dag.hpp"

#include "convert.hpp"

namespace pab {
namespace {

// The functions below never release the GIL, because a push changes the SparseDag and another
// thread could be using it.

void add_to_edges(SparseDag& dag, py::handle path, py::handle slope_row, py::handle intercept_row) {
  const Ticks edges = as_edges(path, dag.graph());
  const Floats slopes = as_floats(slope_row, "slope", {edges.size()});
  const Floats intercepts = as_floats(intercept_row, "intercept", {edges.size()});
  for (py::ssize_t i = 0; i < edges.size(); ++i)
    dag.add(edges.at(i), slopes.at(i), intercepts.at(i));
}

py::tuple touched_edges(const SparseDag& dag) {
  std::vector<Tick> edges;
  std::vector<double> slopes, intercepts;
  dag.for_each_touched([&](int64_t edge, double slope, double intercept) {
    edges.push_back(edge), slopes.push_back(slope), intercepts.push_back(intercept);
  });
  return py::make_tuple(copy_out<Tick>(edges), copy_out<double>(slopes),
                        copy_out<double>(intercepts));
}

double push_sparse(SparseDag& dag, py::handle values, double rate) {
  return dag.push(cells(as_floats(values, "values", {dag.graph().grid().demand})), rate);
}

py::object draw_sparse(const SparseDag& dag, py::handle rng) {
  Random random = as_random(rng);
  return bid_or_none(dag.graph(), [&](Tick* bid) { return dag.sample(random, bid); });
}

Floats edge_chances(SparseDag& dag, py::handle path) {
  const Ticks edges = as_edges(path, dag.graph());
  Floats chances(edges.size());
  for (py::ssize_t i = 0; i < edges.size(); ++i) chances.mutable_at(i) = dag.chance(edges.at(i));
  return chances;
}

py::tuple state_of(const SparseDag& dag) {
  const auto [demand, ticks, _] = dag.graph().grid();
  return py::make_tuple(demand, ticks, dag.graph().has_null_edge(), touched_edges(dag),
                        dag.pushed_values(), dag.pushed_rate());
}

SparseDag from_state(const py::tuple& state) {
  SparseDag dag({state[0].cast<int64_t>(), state[1].cast<int64_t>()}, state[2].cast<bool>());
  const py::tuple touched = state[3];
  add_to_edges(dag, touched[0], touched[1], touched[2]);
  if (py::len(state[4]) > 0) push_sparse(dag, state[4], state[5].cast<double>());
  return dag;
}

}  // namespace

void bind_sparse_dag(py::module_& module) {
  py::class_<SparseDag>(module, "SparseDag",
                        R"doc(A super DAG for the case in which only a few edges have a weight.

It keeps its own slopes and intercepts, and stores only those that `add` has touched. All
others are 0. Its edges have the same indices and log-weights as those of a `SuperDag`.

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
             return SparseDag({demand, ticks}, null_edge);
           }),
           "demand"_a, "ticks"_a, "null_edge"_a = false)
      .def(py::pickle(&state_of, &from_state))
      .def_property_readonly(
          "edge_count", [](const SparseDag& dag) { return dag.graph().edge_count(); },
          "The number of edges, including the null edge if there is one.")
      .def(
          "path", [](const SparseDag& dag, py::handle bid) { return path_of(dag.graph(), bid); },
          "bid"_a, R"doc(Return the indices of a bid's edges, in the order of its units.

Parameters
----------
bid
    The ticks for each unit, or None for the null edge.
)doc")
      .def("add", add_to_edges, "edges"_a, "slope"_a, "intercept"_a,
           R"doc(Add to the slopes and intercepts of some edges.

Afterwards, call `push` again before `sample` or `chances`.

Parameters
----------
edges
    The indices of the edges, such as `path` returns.
slope, intercept
    What to add to the two coefficients of each of those edges.
)doc")
      .def("touched", touched_edges,
           "Return three arrays: the touched edges, their slopes and their intercepts.")
      .def("push", push_sparse, "values"_a, "rate"_a = 1.0,
           R"doc(Weigh the no-overbidding paths, and return the log of their total weight.

`sample` and `chances` then refer to these weights.

Parameters
----------
values
    The value of each unit, from 0 to 1 and highest first.
rate
    The learning rate, by which every log-weight is multiplied.
)doc")
      .def("sample", draw_sparse, "rng"_a,
           R"doc(Draw a bid by the weights of the latest `push`. The null edge gives None.

Parameters
----------
rng
    The NumPy generator to draw from.
)doc")
      .def("chances", edge_chances, "edges"_a,
           R"doc(Return the chance that `sample` draws a path through each of some edges.

Parameters
----------
edges
    The indices of the edges, such as `path` returns.
)doc");
}

}  // namespace pab
