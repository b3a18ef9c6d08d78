// Defines the module `pabbench._core`, and connects the kernels' errors and Ctrl-C to Python.
#include <cstdlib>
#include <string_view>

#include "convert.hpp"
#include "interrupt.hpp"
#include "simd.hpp"

PYBIND11_MODULE(_core, module) {
  using namespace pab;

  py::register_local_exception_translator([](std::exception_ptr thrown) {
    try {
      std::rethrow_exception(thrown);
    } catch (const std::invalid_argument& error) {
      py::set_error(py::module_::import("pabbench.errors").attr("InputError"), error.what());
    }
  });

  check_interrupt = [] {
    py::gil_scoped_acquire held;
    if (PyErr_CheckSignals() != 0) throw py::error_already_set();
  };

  const char* wanted = std::getenv("PABBENCH_SIMD");
  vectors_allowed = wanted == nullptr || std::string_view(wanted) != "plain";
  module.def("allow_vectors", [](bool allowed) { vectors_allowed = allowed; }, "allowed"_a);
  module.def(
      "instruction_set", [] { return vectors_in_use() ? "avx2" : "plain"; },
      "Return the instructions that the kernels use, which are 'avx2' or 'plain'.");

  module.attr("source_digest") = PABBENCH_SOURCE_DIGEST;

  bind_auction(module);
  bind_bid_dag(module);
  bind_beliefs(module);
  bind_forecasts(module);
  bind_sparse_dag(module);
  bind_super_dag(module);
  bind_seat(module);
  bind_rounds(module);
  bind_agent(module);
}
