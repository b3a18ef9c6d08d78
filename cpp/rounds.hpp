// The round loop, for oblivious rivals, adaptive rivals and markets of several seats alike.
#pragma once

#include "seat.hpp"

namespace pab {

// The bidders who have no seat, and whose bids an adversary makes.
class Rivals {
 public:
  virtual ~Rivals() = default;
  // Returns the rivals' bids for a round. The memory must stay valid until the next call.
  virtual std::span<const double> bids(int64_t round) = 0;
  // The round's features, which are asked for after its bids.
  virtual std::span<const double> features(int64_t round) = 0;
  // Once every seat has been settled.
  virtual void observe(std::span<const Outcome> outcomes) = 0;
};

// A seat, its values, and the place to write its thresholds. Both arrays have a row per round.
struct Player {
  Seat* seat;
  const double* values;
  Tick* thresholds;
};

struct Supply {
  int64_t units;
  bool ties_win;  // whether a seat wins against an equal bid of an outside rival
};

// Plays the rounds from `first` up to, but not including, `end`.
void play_rounds(std::span<const Player> players, Rivals& rivals, Supply supply, int64_t first,
                 int64_t end);

// Adds another seat's bid to what a seat competes with. Among equal bids the earlier seat wins.
void add_competitor(std::span<const Tick> bid, bool is_earlier, int ticks, std::vector<double>& to);

}  // namespace pab
