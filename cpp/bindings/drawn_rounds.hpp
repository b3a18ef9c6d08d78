// Holds rounds that Python has drawn, in the form that the round loop takes.
#pragma once

#include "learner_seat.hpp"
#include "rounds.hpp"

namespace pab {

// Takes the rivals' bids from an array with a row for each round, or from a Python function. After
// each round it reports the result to the `adversary` and `seller` functions, unless they are None.
class PythonRivals final : public Rivals {
 public:
  PythonRivals(std::span<const Player> players, int64_t rounds, py::object source,
               py::handle features, py::object adversary, py::object seller)
      : players_(players),
        adversary_(std::move(adversary)),
        seller_(std::move(seller)),
        features_(as_floats(features, "features", {rounds, kAnyLength})) {
    if (PyCallable_Check(source.ptr())) {
      next_ = std::move(source);
    } else {
      rows_ = as_floats(source, "rivals", {rounds, kAnyLength});
    }
  }

  std::span<const double> bids(int64_t round) override {
    if (!next_) return latest_ = cells(rows_).subspan(round * rows_.shape(1), rows_.shape(1));
    const py::object found = next_();
    const bool is_plain =
        Floats::check_(found) && py::reinterpret_borrow<Floats>(found).ndim() == 1;
    const Floats row = as_floats(is_plain ? found : rival_row_(found), "rivals", {kAnyLength});
    copy_.assign(row.data(), row.data() + row.size());
    return latest_ = copy_;
  }

  // The function that gives a round's bids may have filled this row in just now.
  std::span<const double> features(int64_t round) override {
    return {features_.data() + round * feature_count(), feature_count()};
  }

  void observe(std::span<const Outcome> outcomes) override {
    if (!adversary_.is_none())
      adversary_(array_or_none(players_[0].seat->played), as_tuple(outcomes[0]));
    if (!seller_.is_none()) {
      py::list bids, results;
      for (const Player& player : players_) bids.append(array_or_none(player.seat->played));
      for (const Outcome& outcome : outcomes) results.append(as_tuple(outcome));
      seller_(bids, results, copy_out(latest_));
    }
    if (PyErr_CheckSignals() != 0) throw py::error_already_set();
  }

  size_t feature_count() const { return features_.shape(1); }

 private:
  py::object as_tuple(const Outcome& outcome) const {
    return named_tuple(outcome_type_, {py::int_(outcome.units), py::float_(outcome.value),
                                       py::float_(outcome.payment), py::float_(outcome.utility)});
  }

  std::span<const Player> players_;
  py::object next_, adversary_, seller_;
  py::object rival_row_ = py::module_::import("pabbench._clearing").attr("rival_row");
  py::object outcome_type_ = py::module_::import("pabbench.auction").attr("Outcome");
  Floats features_, rows_;
  std::vector<double> copy_;
  std::span<const double> latest_;
};

// The rows from `first` up to `end` of each seat's values, with the rivals of those rounds.
class DrawnRounds {
 public:
  DrawnRounds(const py::list& seats, const py::list& value_rows, const py::list& threshold_rows,
              py::object rivals, py::handle features, int64_t units, bool ties_win, int64_t first,
              int64_t end, py::object adversary, py::object seller)
      : supply_{units, ties_win}, next_(first), end_(end) {
    if (seats.empty()) refuse("it needs a seat");
    const py::ssize_t rounds = py::len(value_rows[0]);
    if (first < 0 || end > rounds) refuse("the rounds must lie in 0..", rounds);
    for (size_t index = 0; index < seats.size(); ++index) {
      LearnerSeat& seat = held_.emplace_back(seats[index]).cast<LearnerSeat&>();
      if (units < seat.grid.demand) refuse("demand must not exceed the ", units, " units on sale");
      const Floats values = as_floats(value_rows[index], "values", {rounds, seat.grid.demand});
      Ticks thresholds = as_ticks(threshold_rows[index], "thresholds", {rounds, seat.grid.demand});
      players_.push_back({&seat, values.data(), thresholds.mutable_data()});
      held_.insert(held_.end(), {values, thresholds});
    }
    rivals_.emplace(players_, rounds, std::move(rivals), features, std::move(adversary),
                    std::move(seller));
  }
  DrawnRounds(const DrawnRounds&) = delete;

  int64_t left() const { return std::max<int64_t>(end_ - next_, 0); }

  void play(int64_t most) {
    const int64_t end = next_ + std::clamp<int64_t>(most, 0, left());
    play_rounds(players_, *rivals_, supply_, next_, end);
    next_ = end;
  }

  LearnerSeat& first_seat() const { return static_cast<LearnerSeat&>(*players_[0].seat); }
  size_t feature_count() const { return rivals_->feature_count(); }
  // The first seat's values and the features of the coming round, or null if no round is left.
  const double* next_values() const {
    return left() ? players_[0].values + next_ * first_seat().grid.demand : nullptr;
  }
  const double* next_features() { return left() ? rivals_->features(next_).data() : nullptr; }

 private:
  std::vector<py::object> held_;
  std::vector<Player> players_;
  std::optional<PythonRivals> rivals_;
  Supply supply_;
  int64_t next_, end_;
};

}  // namespace pab
