// Chooses the vector instructions at run time, and provides loops that the compiler can vectorise
// where it could not vectorise those of the standard library.
#pragma once

#include <algorithm>
#include <atomic>
#include <bit>
#include <cstdint>
#include <span>

#if defined(__x86_64__)
#include <xmmintrin.h>
#endif

namespace pab {

inline std::atomic<bool> vectors_allowed{true};

#if defined(__x86_64__)
inline bool vectors_in_use() { return vectors_allowed && __builtin_cpu_supports("avx2"); }

// `flatten` inlines the whole body here, so the compiler emits a second, AVX2 copy of it.
template <class Body>
__attribute__((target("avx2"), flatten)) auto run_with_avx2(Body& body) {
  return body();
}

// Subnormal results are very slow on many processors, and too small to matter to any kernel.
class FlushSubnormals {
 public:
  FlushSubnormals() { _mm_setcsr(saved_ | _MM_FLUSH_ZERO_ON); }
  ~FlushSubnormals() { _mm_setcsr(saved_); }

 private:
  unsigned saved_ = _mm_getcsr();
};

template <class Body>
auto vectorised(Body body) {
  FlushSubnormals flush;
  return vectors_in_use() ? run_with_avx2(body) : body();
}
#else
inline bool vectors_in_use() { return false; }

template <class Body>
auto vectorised(Body body) {
  return body();
}
#endif

// Joins term(0) to term(count - 1) in eight independent lanes. The order is fixed, so the result
// has the same bits with and without vector instructions.
template <class Term, class Join>
double fold(int count, double identity, Term term, Join join) {
  constexpr int kLanes = 8;
  double total = identity;
  int i = 0;
  if (count >= kLanes) {
    double lanes[kLanes];
    std::fill_n(lanes, kLanes, identity);
    for (; i + kLanes <= count; i += kLanes) {
#pragma GCC unroll 1
      for (int lane = 0; lane < kLanes; ++lane) lanes[lane] = join(lanes[lane], term(i + lane));
    }
    total = join(join(join(lanes[0], lanes[4]), join(lanes[1], lanes[5])),
                 join(join(lanes[2], lanes[6]), join(lanes[3], lanes[7])));
  }
  for (; i < count; ++i) total = join(total, term(i));
  return total;
}

inline double largest(const double* terms, int count) {
  return fold(
      count, terms[0], [&](int i) { return terms[i]; },
      [](double a, double b) { return a > b ? a : b; });
}

inline double sum(const double* terms, int count) {
  return fold(
      count, 0.0, [&](int i) { return terms[i]; }, [](double a, double b) { return a + b; });
}

inline bool all_finite(std::span<const double> numbers) {
  constexpr uint64_t kExponent = 0x7ffULL << 52;
  uint64_t carries = 0;  // only an all-ones exponent carries into the sign bit
  for (double x : numbers) carries |= (std::bit_cast<uint64_t>(x) & kExponent) + (1ULL << 52);
  return carries >> 63 == 0;
}

// Returns exp(x) for x <= 0 to within two units in the last place, or 0 if the result would be
// subnormal. It has no branches or calls, so that loops over it can be vectorised.
inline double exp_nonpositive(double x) {
  constexpr double kLowest = -708.0, kRounder = 0x1.8p52;
  constexpr double kLog2E = 0x1.71547652b82fep0;
  constexpr double kLn2High = 0x1.62e42feep-1, kLn2Low = 0x1.a39ef35793c76p-33;
  const double rounded = x * kLog2E + kRounder;
  const double power = rounded - kRounder;
  const double r = (x - power * kLn2High) - power * kLn2Low;
  const double r2 = r * r, r4 = r2 * r2;
  // These are the Taylor terms from r^2 to r^13, grouped so that few of them wait on each other.
  const double low = (1.0 / 2 + r * (1.0 / 6)) + r2 * (1.0 / 24 + r * (1.0 / 120));
  const double middle = (1.0 / 720 + r * (1.0 / 5040)) + r2 * (1.0 / 40320 + r * (1.0 / 362880));
  const double high =
      (1.0 / 3628800 + r * (1.0 / 39916800)) + r2 * (1.0 / 479001600 + r * (1.0 / 6227020800));
  const double series = 1.0 + (r + r2 * (low + r4 * (middle + r4 * high)));
  const double scale = std::bit_cast<double>((std::bit_cast<uint64_t>(rounded) + 1023) << 52);
  return x < kLowest ? 0.0 : series * scale;
}

// Turns log-weights into probabilities in place, and returns the log of their total.
inline double softmax(double* terms, int count) {
  const double peak = largest(terms, count);
  for (int i = 0; i < count; ++i) terms[i] = exp_nonpositive(terms[i] - peak);
  const double total = sum(terms, count), inverse = 1.0 / total;
  for (int i = 0; i < count; ++i) terms[i] *= inverse;
  return peak + __builtin_log(total);
}

}  // namespace pab
