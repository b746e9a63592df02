// The CPU build of the kernels: each team is one lane, and teams are spread over threads.
// The order of the quoted includes is also the order in which the CUDA source is joined.

#include <math.h>

#include <atomic>
#include <bitset>
#include <cstring>
#include <system_error>
#include <thread>
#include <vector>
#ifdef __AVX2__
#include <immintrin.h>
#endif

#ifdef _WIN32
#define EXPORT extern "C" __declspec(dllexport)
#else
#define EXPORT extern "C" __attribute__((visibility("default")))
#endif

namespace {

template <class Work> void run_teams(int teams, int workers, Work work) {
  std::atomic<int> next{0};
  auto take_teams = [&](int worker) {
    for (int team = next++; team < teams; team = next++) work(team, worker);
  };
  std::vector<std::thread> helpers;
  try {
    for (int helper = 1; helper < workers && helper < teams; helper++)
      helpers.emplace_back(take_teams, helper);
  } catch (const std::system_error&) {
    // The threads that did start take the rest of the work.
  }
  take_teams(0);
  for (auto& helper : helpers) helper.join();
}

}  // namespace

EXPORT int runs_avx2() {
#if defined(__GNUC__) && defined(__x86_64__)
  return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2");
#else
  return 0;
#endif
}

#include "team.h"
#include "decode.h"
#include "fields.h"
#include "lanes.h"
#include "tangents.h"
#include "patches.h"
#include "cells.h"
#include "cost_map.h"
#include "state.h"
#include "mover.h"
#include "table_move.h"
#include "vectors.h"
#include "distances.h"
#include "contacts.h"
#include "depth_map.h"
#include "outline_move.h"
#include "losses.h"
#include "swaps.h"
#include "passes.h"
#include "chains.h"
#include "separate.h"
#include "crews.h"
#include "leaders.h"
#include "tasks.h"
#include "gaps.h"
#include "rectangles.h"
