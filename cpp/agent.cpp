#include "agent.hpp"

#include <algorithm>
#include <cmath>

namespace pab {

size_t observation_width(const Seat& seat, const Horizon& horizon, size_t features) {
  const size_t thresholds = seat.disclosure.shows_rivals ? seat.grid.demand : 0;
  return seat.grid.demand + 3 + thresholds + horizon.shows_cutoff + 2 * features;
}

void write_observation(const Seat& seat, const Horizon& horizon, const double* values,
                       const double* features, size_t feature_count, double* row) {
  const Grid& grid = seat.grid;
  const Result* last = seat.told > 0 ? &seat.recent_result(seat.told - 1) : nullptr;
  for (int j = 0; j < grid.demand; ++j) *row++ = values ? values[j] : 0;
  *row++ = 1 - static_cast<double>(seat.rounds) / horizon.rounds;
  if (!horizon.budget || seat.unspent.empty()) {
    *row++ = 1;
  } else {
    *row++ = seat.unspent[0] / grid.ticks / (*horizon.budget > 0 ? *horizon.budget : 1);
  }
  *row++ = last ? static_cast<double>(last->won.units) / grid.demand : 0;
  if (seat.disclosure.shows_rivals) {
    for (int j = 0; j < grid.demand; ++j) {
      *row++ = last ? static_cast<double>(last->thresholds.at(j)) / (grid.ticks + 1) : 0;
    }
  }
  if (horizon.shows_cutoff) *row++ = last ? std::min(last->cutoff, 1.0) : 0;
  for (size_t i = 0; i < feature_count; ++i) {
    const bool is_missing = !features || std::isnan(features[i]);
    row[i] = is_missing ? 0 : features[i];
    row[feature_count + i] = is_missing;
  }
}

double reward_since(const Seat& seat, int64_t first) {
  double reward = 0;
  for (int64_t round = first; round < seat.told; ++round) {
    reward += outcome_of(seat.recent_result(round).won, seat.grid.ticks, seat.alpha).utility;
  }
  return reward;
}

}  // namespace pab
