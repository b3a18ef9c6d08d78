#include "rounds.hpp"

namespace pab {

void play_rounds(std::span<const Player> players, Rivals& rivals, Supply supply, int64_t first,
                 int64_t end) {
  std::vector<double> competition, highest;
  std::vector<Outcome> outcomes(players.size());
  for (int64_t round = first; round < end; ++round) {
    // Every seat bids before any result is known.
    const std::span<const double> outside = rivals.bids(round);
    for (const auto& [seat, values, _] : players) {
      const size_t demand = seat->grid.demand;
      seat->take_bid({values + round * demand, demand}, rivals.features(round));
    }

    for (size_t own = 0; own < players.size(); ++own) {
      Seat& seat = *players[own].seat;
      const Grid grid = seat.grid;
      competition.assign(outside.begin(), outside.end());
      highest = competition;
      for (size_t other = 0; other < players.size(); ++other) {
        if (other == own) continue;
        const std::vector<Tick>& bid = players[other].seat->played;
        add_competitor(bid, other < own, grid.ticks, competition);
        for (const Tick price : bid) highest.push_back(money(price, grid.ticks));
      }
      const std::span<Tick> thresholds(players[own].thresholds + round * grid.demand, grid.demand);
      winning_thresholds(competition, supply.units, grid.ticks, supply.ties_win, thresholds);
      keep_highest(highest, supply.units);
      outcomes[own] = seat.settle(thresholds, highest);
    }
    rivals.observe(outcomes);
  }
}

void add_competitor(std::span<const Tick> bid, bool is_earlier, int ticks,
                    std::vector<double>& to) {
  // Moving the other seat's bid half a tick up or down settles a tie under either tie rule.
  for (const Tick price : bid) {
    if (is_earlier || price > 0)
      to.push_back((static_cast<double>(price) + (is_earlier ? 0.5 : -0.5)) / ticks);
  }
}

}  // namespace pab
