// Checked conversions between Python objects and what the kernels take.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <optional>

#include "auction.hpp"
#include "random.hpp"
#include "super_dag.hpp"

namespace pab {

namespace py = pybind11;
using namespace pybind11::literals;

using Floats = py::array_t<double, py::array::c_style | py::array::forcecast>;
using Ticks = py::array_t<Tick, py::array::c_style | py::array::forcecast>;

constexpr py::ssize_t kAnyLength = -1;
constexpr int64_t kMaxArrayCells = int64_t{1} << 27;  // 1 GiB

Floats as_floats(py::handle object, const char* name, std::initializer_list<py::ssize_t> shape);
// Refuses any array that would have to be copied, because the kernel changes the array in place.
Floats as_writable(py::handle object, const char* name, std::initializer_list<py::ssize_t> shape);
// Also accepts floats, if they are whole numbers.
Ticks as_ticks(py::handle object, const char* name, std::initializer_list<py::ssize_t> shape);
// Returns a checked copy of the bid, which no other thread can change afterwards.
std::vector<Tick> as_bid(py::handle object, Grid grid);
// Seeds a generator for a kernel with one draw from a NumPy generator.
Random as_random(py::handle generator);
// Returns the indices, after checking that the graph has each of those edges.
Ticks as_edges(py::handle object, const SuperDag& graph);
Ticks path_of(const SuperDag& graph, py::handle bid);

// Returns the bid that `write` fills in, or None if `write` returns false for the null edge.
template <class Write>
py::object bid_or_none(const SuperDag& graph, Write write) {
  Ticks bid(graph.grid().demand);
  return write(bid.mutable_data()) ? py::object(bid) : py::none();
}

inline py::handle interned(const char* name) { return PyUnicode_InternFromString(name); }

inline Grid grid_of(const py::array& table) { return {table.shape(0), table.shape(1) - 1}; }

template <class T, int Flags>
std::span<const T> cells(const py::array_t<T, Flags>& array) {
  return {array.data(), static_cast<size_t>(array.size())};
}

template <class T>
py::array_t<T> copy_out(std::span<const T> cells) {
  // pybind11's constructor takes twice as long as NumPy's own, and every round makes five arrays.
  const auto& numpy = py::detail::npy_api::get();
  Py_intptr_t length = std::ssize(cells);
  PyObject* made =
      numpy.PyArray_NewFromDescr_(numpy.PyArray_Type_, py::dtype::of<T>().release().ptr(), 1,
                                  &length, nullptr, nullptr, 0, nullptr);
  if (made == nullptr) throw py::error_already_set();
  std::copy(cells.begin(), cells.end(), reinterpret_cast<T*>(py::detail::array_proxy(made)->data));
  return py::reinterpret_steal<py::array_t<T>>(made);
}

// Runs a kernel, and releases the GIL if the kernel may take long. For a short kernel, releasing
// the GIL would cost more than it saves.
template <class Kernel>
auto run_kernel(int64_t work, Kernel kernel) {
  std::optional<py::gil_scoped_release> released;
  if (work > 50'000) released.emplace();
  return kernel();
}

// Builds the result of __reduce__ for an object that its constructor's arguments describe in full.
template <class T, class... Arguments>
py::tuple rebuilt_from(Arguments&&... arguments) {
  return py::make_tuple(py::type::of<T>(), py::make_tuple(std::forward<Arguments>(arguments)...));
}

// Refuses an instance whose __init__ has not run, for which pybind11 would hand out raw memory.
template <class T>
struct ConstructedOnly : py::detail::type_caster_base<T> {
  bool load(py::handle object, bool convert) {
    auto* instance = reinterpret_cast<py::detail::instance*>(object.ptr());
    return PyObject_TypeCheck(object.ptr(), this->typeinfo->type) &&
           instance->get_value_and_holder(this->typeinfo).holder_constructed() &&
           py::detail::type_caster_base<T>::load(object, convert);
  }
};

class DrawnRounds;
class LearnerSeat;
class PathCover;
class SparseDag;
class Stepper;

void bind_agent(py::module_& module);
void bind_auction(py::module_& module);
void bind_bid_dag(py::module_& module);
void bind_beliefs(py::module_& module);
void bind_forecasts(py::module_& module);
void bind_super_dag(py::module_& module);
void bind_rounds(py::module_& module);
void bind_sparse_dag(py::module_& module);
void bind_seat(py::module_& module);

}  // namespace pab

namespace pybind11::detail {
template <>
struct type_caster<pab::DrawnRounds> : pab::ConstructedOnly<pab::DrawnRounds> {};
template <>
struct type_caster<pab::Stepper> : pab::ConstructedOnly<pab::Stepper> {};
template <>
struct type_caster<pab::Grid> : pab::ConstructedOnly<pab::Grid> {};
template <>
struct type_caster<pab::PathCover> : pab::ConstructedOnly<pab::PathCover> {};
template <>
struct type_caster<pab::LearnerSeat> : pab::ConstructedOnly<pab::LearnerSeat> {};
template <>
struct type_caster<pab::SuperDag> : pab::ConstructedOnly<pab::SuperDag> {};
template <>
struct type_caster<pab::SparseDag> : pab::ConstructedOnly<pab::SparseDag> {};
}  // namespace pybind11::detail
