#include "learner_seat.hpp"

#include <algorithm>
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

std::vector<Tick> LearnerSeat::bid(int64_t copy) {
  const auto& [ask_for_bid, _, show_features] = learners_[copy];
  if (ask_for_bid.is_none()) return given_bid;
  if (!features.empty() && !show_features.is_none())
    timed_call(show_features, copy_out<double>(features));
  const py::object found = timed_call(ask_for_bid, copy_out<double>(values));
  try {
    return found.is_none() ? std::vector<Tick>{} : as_bid(found, grid);
  } catch (const std::invalid_argument& error) {
    refuse("malformed bid ", py::repr(found).attr("__getitem__")(py::slice(0, 200, 1)), ": ",
           error.what());
  }
}

void LearnerSeat::observe(int64_t copy, const Result& result) {
  if (std::get<1>(learners_[copy]).is_none()) return;
  static const py::handle kRound = interned("round"), kValues = interned("values"),
                          kFeatures = interned("features"), kCutoff = interned("cutoff"),
                          kRivals = interned("rivals");
  const Outcome outcome = outcome_of(result.won, grid.ticks, alpha);
  py::object remaining = py::none();
  if (!unspent.empty()) remaining = py::float_(unspent[copy] / grid.ticks);
  const py::object feedback =
      named_tuple(feedback_type_,
                  {array_or_none(result.bid), py::int_(outcome.units), py::float_(outcome.payment),
                   py::float_(outcome.utility), remaining, array_or_none(result.thresholds)});
  // What is not shown stays at the class's None. Each copy counts only its own rounds.
  py::setattr(feedback, kRound, py::int_(result.round / copies));
  py::setattr(feedback, kValues, copy_out<double>(result.values));
  if (!result.features.empty()) py::setattr(feedback, kFeatures, copy_out<double>(result.features));
  if (disclosure.shows_cutoff) py::setattr(feedback, kCutoff, py::float_(result.cutoff));
  if (disclosure.shows_rivals) py::setattr(feedback, kRivals, copy_out<double>(result.rivals));
  timed_call(std::get<1>(learners_[copy]), feedback);
}

namespace {

template <class... Members>
py::tuple saved(std::tuple<Members&...> members) {
  return py::cast(members, py::return_value_policy::copy);
}

template <class... Members>
void restore(std::tuple<Members&...> members, py::handle state) {
  members = state.cast<std::tuple<Members...>>();
}

LearnerSeat make_seat(Grid grid, double alpha, std::vector<LearnerSeat::Methods> learners,
                      std::vector<double> budgets, std::vector<int64_t> delays, bool shows_rivals,
                      bool shows_cutoff, py::type feedback_type, std::string_view payment) {
  return {grid,
          alpha,
          {shows_rivals, shows_cutoff, std::move(delays)},
          std::move(learners),
          std::move(budgets),
          std::move(feedback_type),
          PaymentRule::named(payment)};
}

py::object ask(LearnerSeat& seat, py::handle values, py::handle features) {
  const Floats row = features.is_none() ? Floats(0) : as_floats(features, "features", {kAnyLength});
  seat.take_bid(cells(as_floats(values, "values", {seat.grid.demand})), cells(row));
  return array_or_none(seat.played);
}

py::tuple tell(LearnerSeat& seat, py::handle thresholds, py::handle rivals, int64_t units) {
  const Ticks to_beat = as_ticks(thresholds, "thresholds", {seat.grid.demand});
  const Floats bids = rivals.is_none() ? Floats(0) : as_floats(rivals, "rivals", {kAnyLength});
  std::vector<double> highest(bids.data(), bids.data() + bids.size());
  keep_highest(highest, std::clamp<int64_t>(units, seat.grid.demand, kMaxTableCells));
  const Outcome outcome = seat.settle(cells(to_beat), highest);
  return py::make_tuple(outcome.units, outcome.value, seat.log.payments.back());
}

// The rounds since the last call: bids with -1 for abstentions, units, values, ticks paid,
// cut-offs, and the marginal rivals of all rounds in one flat array.
py::tuple drain(LearnerSeat& seat) {
  const Seat::Log log = std::exchange(seat.log, {});
  return py::make_tuple(copy_out<Tick>(log.bids).reshape({-1, seat.grid.demand}),
                        copy_out<Tick>(log.units), copy_out<double>(log.values),
                        copy_out<double>(log.payments), copy_out<double>(log.cutoffs),
                        copy_out<double>(log.rivals));
}

}  // namespace

py::tuple LearnerSeat::state() {
  py::list results;
  for (Result& result : recent) results.append(saved(result.fields()));
  std::string payment = rule->name();
  const py::tuple arguments =
      saved(std::tie(grid, alpha, learners_, unspent, disclosure.delays, disclosure.shows_rivals,
                     disclosure.shows_cutoff, feedback_type_, payment));
  return py::make_tuple(arguments, saved(progress()), results);
}

LearnerSeat LearnerSeat::from_state(const py::tuple& state) {
  if (state.size() != 3) refuse("this is not a seat's state");
  LearnerSeat seat = py::type::of<LearnerSeat>()(*state[0]).cast<LearnerSeat>();
  restore(seat.progress(), state[1]);
  for (const py::handle result : state[2]) restore(seat.recent.emplace_back().fields(), result);
  const bool fits = seat.played.size() <= seat.values.size() &&
                    std::ssize(seat.values) <= seat.grid.demand && 0 <= seat.told &&
                    seat.told <= seat.rounds && seat.set_aside.size() == seat.unspent.size();
  if (!fits) refuse("this is not a seat's state");
  return seat;
}

void bind_seat(py::module_& module) {
  py::class_<LearnerSeat>(module, "Seat")
      .def(py::init(&make_seat), "grid"_a, "alpha"_a, "learners"_a, "budgets"_a, "delays"_a,
           "shows_rivals"_a, "shows_cutoff"_a, "feedback_type"_a, "payment"_a = "as-bid")
      .def(py::pickle([](LearnerSeat& seat) { return seat.state(); }, &LearnerSeat::from_state))
      .def("ask", ask, "values"_a, "features"_a = py::none())
      .def("tell", tell, "thresholds"_a, "rivals"_a = py::none(), "units"_a = 0)
      .def("tell_rest", &LearnerSeat::tell_rest)
      .def("drain", drain)
      .def_readonly("is_acting", &LearnerSeat::is_acting)
      .def_readonly("rounds", &LearnerSeat::rounds)
      .def_readonly("copies", &LearnerSeat::copies)
      .def_readonly("overbids", &LearnerSeat::overbids)
      .def_readonly("blocked", &LearnerSeat::blocked)
      .def_readonly("seconds", &LearnerSeat::seconds);
}

}  // namespace pab
