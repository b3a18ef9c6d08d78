// Lets the calling program, which is Python, stop a long kernel.
#pragma once

#include <cstdint>

namespace pab {

// The calling program sets this function once. The function throws to abandon the kernel.
inline void (*check_interrupt)() = [] {};

// Kernels report here how many table cells they have visited. That leads to a check for an
// interrupt every few tens of milliseconds.
inline void count_work(int64_t cells) {
  thread_local int64_t since_check = 0;
  if ((since_check += cells) < (1 << 23)) return;
  since_check = 0;
  check_interrupt();
}

}  // namespace pab
