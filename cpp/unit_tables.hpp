// The coefficients that all contexts share under full information: tables per (unit, bid).
#pragma once

#include "auction.hpp"

namespace pab {

// Adds `amount` to every bid that reaches its unit's threshold plus `shift`.
void add_wins(double* table, Grid grid, const Tick* thresholds, double amount, Tick shift);

// scores[j][b] = rate * (wins[j][b] * values[j] - price * charges[j][b] * b / ticks)
void unit_scores(const double* wins, const double* charges, Grid grid, const double* values,
                 double rate, double price, double* scores);

// Writes the best no-overbidding bid for each of `count` value vectors, with its expected value and
// payment. Bid b wins unit j with chance win_rates[j][b], and payments are multiplied by `price`.
// That bid adds payment_table[j][b] to the payment or, if the table is null, is paid when it wins.
void best_responses(const double* win_rates, Grid grid, const double* values, int64_t count,
                    double price, Tick* bids, double* worth, double* payments,
                    const double* payment_table = nullptr);

}  // namespace pab
