// What an agent that is trained through Gymnasium observes of its seat.
#pragma once

#include <optional>

#include "seat.hpp"

namespace pab {

// What the agent knows of the whole episode.
struct Horizon {
  int64_t rounds;
  std::optional<double> budget;
  bool shows_cutoff;  // as a part of its own, which it is not under full feedback
};

size_t observation_width(const Seat& seat, const Horizon& horizon, size_t features);

// Writes the parts that pabbench/_training/observation.py lists, one after another. After the last
// round, `values` and `features` are null.
void write_observation(const Seat& seat, const Horizon& horizon, const double* values,
                       const double* features, size_t feature_count, double* row);

// The utility of the results that the seat has told from round `first` on, in the last step.
double reward_since(const Seat& seat, int64_t first);

}  // namespace pab
