// The random numbers that the kernels draw.
#pragma once

#include <cstdint>

namespace pab {

// The SplitMix64 generator. It takes one seed from the caller's generator, so that a kernel can
// draw without calling back into Python.
class Random {
 public:
  explicit Random(uint64_t seed) : state_(seed) {}

  // Draws uniformly from (0, 1]. The draw is never 0, so a weight of zero is never picked.
  double uniform() {
    uint64_t bits = state_ += 0x9e3779b97f4a7c15;
    bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9;
    bits = (bits ^ (bits >> 27)) * 0x94d049bb133111eb;
    return static_cast<double>(static_cast<int64_t>((bits ^ (bits >> 31)) >> 11) + 1) * 0x1p-53;
  }

 private:
  uint64_t state_;
};

}  // namespace pab
