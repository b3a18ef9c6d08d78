#include "learner_seat.hpp"

#include <chrono>

namespace pab {

py::object named_tuple(py::handle type, std::initializer_list<py::object> fields) {
  auto* made = reinterpret_cast<PyTypeObject*>(type.ptr());
  if (!PyType_Check(type.ptr()) || !PyType_IsSubtype(made, &PyTuple_Type))
    refuse("it needs a named tuple");
  PyObject* tuple = made->tp_alloc(made, std::ssize(fields));
  if (tuple == nullptr) throw py::error_already_set();
  py::ssize_t index = 0;
  for (const py::object& field : fields) PyTuple_SET_ITEM(tuple, index++, field.inc_ref().ptr());
  return py::reinterpret_steal<py::object>(tuple);
}

py::object array_or_none(std::span<const Tick> ticks) {
  return ticks.empty() ? py::object(py::none()) : copy_out(ticks);
}

py::object LearnerSeat::timed_call(const py::object& method, const py::object& argument) {
  const auto start = std::chrono::steady_clock::now();
  PyObject* result = PyObject_CallOneArg(method.ptr(), argument.ptr());
  seconds += std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  if (result == nullptr) throw py::error_already_set();
  return py::reinterpret_steal<py::object>(result);
}

std::vector<Tick> LearnerSeat::bid(std::span<const double> values) {
  const py::object found = timed_call(bid_, copy_out(values));
  try {
    return found.is_none() ? std::vector<Tick>{} : as_bid(found, grid);
  } catch (const std::invalid_argument& error) {
    refuse("malformed bid ", py::repr(found).attr("__getitem__")(py::slice(0, 200, 1)), ": ",
           error.what());
  }
}

void LearnerSeat::observe(const Feedback& feedback) {
  const Outcome& outcome = feedback.outcome;
  timed_call(observe_,
             named_tuple(feedback_type_, {array_or_none(feedback.bid), py::int_(outcome.units),
                                          py::float_(outcome.payment), py::float_(outcome.utility),
                                          py::cast(feedback.remaining_budget),
                                          array_or_none(feedback.thresholds)}));
}

namespace {

py::object ask(LearnerSeat& seat, py::handle values) {
  seat.take_bid(as_floats(values, "values", {seat.grid.demand}).data());
  return array_or_none(seat.played);
}

py::tuple tell(LearnerSeat& seat, py::handle thresholds) {
  const Outcome outcome =
      seat.settle(cells(as_ticks(thresholds, "thresholds", {seat.grid.demand})));
  return py::make_tuple(outcome.units, outcome.value, seat.log.payments.back());
}

// Empties the seat's record, and returns the rounds played since the last call as four arrays: the
// bids (with -1 for an abstention), the units won, their value, and the ticks paid.
py::tuple drain(LearnerSeat& seat) {
  const Seat::Log log = std::exchange(seat.log, {});
  return py::make_tuple(copy_out<Tick>(log.bids).reshape({-1, seat.grid.demand}),
                        copy_out<Tick>(log.units), copy_out<double>(log.values),
                        copy_out<Tick>(log.payments));
}

py::tuple seat_state(LearnerSeat& seat) {
  return py::cast(seat.state(), py::return_value_policy::copy);
}

LearnerSeat seat_from_state(const py::tuple& state) {
  LearnerSeat seat(state[0].cast<Grid>(), 0, {}, false, {}, {}, py::type(state[6]));
  size_t index = 0;
  const auto restore = [&]<class T>(T& member) { member = state[index++].cast<T>(); };
  std::apply([&](auto&... members) { (restore(members), ...); }, seat.state());
  const bool fits =
      std::ssize(seat.values) == seat.grid.demand && seat.played.size() <= seat.values.size();
  if (!fits) refuse("this is not a seat's state");
  return seat;
}

}  // namespace

void bind_seat(py::module_& module) {
  py::class_<LearnerSeat>(module, "Seat")
      .def(py::init<Grid, double, std::optional<Tick>, bool, py::object, py::object, py::type>(),
           "grid"_a, "alpha"_a, "budget"_a, "full_feedback"_a, "bid"_a, "observe"_a,
           "feedback_type"_a)
      .def(py::pickle(&seat_state, &seat_from_state))
      .def("ask", ask, "values"_a)
      .def("tell", tell, "thresholds"_a)
      .def("drain", drain)
      .def_readonly("is_acting", &LearnerSeat::is_acting)
      .def_readonly("rounds", &LearnerSeat::rounds)
      .def_readonly("overbids", &LearnerSeat::overbids)
      .def_readonly("blocked", &LearnerSeat::blocked)
      .def_readonly("seconds", &LearnerSeat::seconds);
}

}  // namespace pab
