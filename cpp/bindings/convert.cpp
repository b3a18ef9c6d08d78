#include "convert.hpp"

#include <cmath>
#include <string>

namespace pab {
namespace {

template <class Lengths>
std::string describe(const Lengths& shape) {
  std::string text;
  for (py::ssize_t length : shape) {
    text += (text.empty() ? "" : ", ") + (length == kAnyLength ? "any" : std::to_string(length));
  }
  return "(" + text + (shape.size() == 1 ? ",)" : ")");
}

// Checks the type and the shape before any copy is made, because a broadcast view can stand for far
// more cells than the memory that it holds.
py::array as_numbers(py::handle object, const char* name,
                     std::initializer_list<py::ssize_t> shape) {
  const py::array array = py::isinstance<py::array>(object)
                              ? py::reinterpret_borrow<py::array>(object)
                              : py::array::ensure(object);
  const char kind = array ? array.dtype().kind() : 'O';
  if (kind != 'f' && kind != 'i' && kind != 'u') {
    refuse(name, " must be an array of numbers with shape ", describe(shape));
  }
  const std::span<const py::ssize_t> found(array.shape(), array.ndim());
  const auto fits = [](py::ssize_t wanted, py::ssize_t length) {
    return wanted == kAnyLength || wanted == length;
  };
  if (!std::equal(shape.begin(), shape.end(), found.begin(), found.end(), fits)) {
    refuse(name, " must have shape ", describe(shape), ", not ", describe(found));
  }
  if (array.size() > kMaxArrayCells) {
    refuse(name, " has ", array.size(), " cells, past the memory limit of ", kMaxArrayCells);
  }
  return array;
}

template <class Array>
Array contiguous(const py::array& array) {
  Array result = Array::check_(array) ? py::reinterpret_borrow<Array>(array) : Array(array);
  const bool aligned = reinterpret_cast<uintptr_t>(static_cast<py::array&>(result).data()) % 8 == 0;
  return aligned ? result : Array(result.attr("copy")());
}

// These are the first fields of bitgen_t, which is NumPy's public C interface to a bit generator.
struct BitGenerator {
  void* state;
  uint64_t (*next_uint64)(void*);
};

}  // namespace

Floats as_floats(py::handle object, const char* name, std::initializer_list<py::ssize_t> shape) {
  return contiguous<Floats>(as_numbers(object, name, shape));
}

Floats as_writable(py::handle object, const char* name, std::initializer_list<py::ssize_t> shape) {
  Floats array = as_floats(object, name, shape);
  if (!array.is(object) || !array.writeable()) {
    refuse(name, " is changed in place, so it must be a writable, contiguous float64 array");
  }
  return array;
}

Ticks as_ticks(py::handle object, const char* name, std::initializer_list<py::ssize_t> shape) {
  const py::array array = as_numbers(object, name, shape);
  if (array.dtype().kind() == 'f') {
    const Floats floats = contiguous<Floats>(array);
    for (double tick : cells(floats)) {
      if (!(std::abs(tick) < 0x1p53) || tick != std::floor(tick)) {
        refuse(name, " must be whole numbers of ticks, not ", tick);
      }
    }
  }
  return contiguous<Ticks>(array);
}

std::vector<Tick> as_bid(py::handle object, Grid grid) {
  const Ticks array = as_ticks(object, "a bid", {grid.demand});
  std::vector<Tick> bid(array.data(), array.data() + grid.demand);
  check_bid(bid, grid.ticks);
  return bid;
}

Ticks as_edges(py::handle object, const SuperDag& graph) {
  const Ticks edges = as_ticks(object, "edges", {kAnyLength});
  for (const Tick edge : cells(edges)) {
    if (edge < 0 || edge >= graph.edge_count()) refuse("there is no edge ", edge);
  }
  return edges;
}

Ticks path_of(const SuperDag& graph, py::handle bid) {
  if (bid.is_none() && !graph.has_null_edge()) refuse("this DAG has no null edge to abstain by");
  Ticks edges(bid.is_none() ? 1 : graph.grid().demand);
  if (bid.is_none()) {
    edges.mutable_at(0) = graph.bid_edge_count();
  } else {
    graph.path(as_bid(bid, graph.grid()).data(), edges.mutable_data());
  }
  return edges;
}

Random as_random(py::handle generator) {
  static const py::handle kBitGenerator = interned("bit_generator"), kCapsule = interned("capsule"),
                          kLock = interned("lock"), kAcquire = interned("acquire"),
                          kRelease = interned("release");
  const py::object bits = py::getattr(generator, kBitGenerator, py::none());
  const py::object capsule = py::getattr(bits, kCapsule, py::none());
  if (!PyCapsule_IsValid(capsule.ptr(), "BitGenerator")) {
    refuse("rng must be a NumPy Generator, such as numpy.random.default_rng(0)");
  }
  const auto* source =
      static_cast<BitGenerator*>(PyCapsule_GetPointer(capsule.ptr(), "BitGenerator"));
  const py::object lock = bits.attr(kLock);
  lock.attr(kAcquire)();
  const uint64_t seed = source->next_uint64(source->state);
  lock.attr(kRelease)();
  return Random(seed);
}

}  // namespace pab
