// Gives Python the round loop.
#include "drawn_rounds.hpp"

namespace pab {
namespace {

Floats competitor(py::handle bid, bool is_earlier, int ticks) {
  std::vector<double> prices;
  add_competitor(cells(as_ticks(bid, "a bid", {kAnyLength})), is_earlier, ticks, prices);
  return copy_out<double>(prices);
}

}  // namespace

void bind_rounds(py::module_& module) {
  py::class_<DrawnRounds>(module, "DrawnRounds")
      .def(py::init<py::list, py::list, py::list, py::object, py::handle, int64_t, bool, int64_t,
                    int64_t, py::object, py::object>(),
           "seats"_a, "values"_a, "thresholds"_a, "rivals"_a, "features"_a, "units"_a, "ties_win"_a,
           "first"_a, "end"_a, "adversary"_a, "seller"_a)
      .def("play", &DrawnRounds::play, "most"_a);
  module.def("competitor", competitor, "bid"_a, "is_earlier"_a, "ticks"_a);
}

}  // namespace pab
