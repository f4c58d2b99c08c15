// When a search, or a part of one, has to end.
#pragma once

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cstdint>
#include <limits>

namespace routing {

inline double seconds_now() {
    return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

constexpr double kUnlimited = std::numeric_limits<double>::infinity();

// A limit on iterations and one on time. The first to be reached ends the search.
struct Budget {
    double iterations = kUnlimited;
    double seconds = kUnlimited;
    double started = seconds_now();

    double seconds_left() const { return seconds - (seconds_now() - started); }

    double share_spent(std::int64_t done) const {
        if (iterations <= 0 || seconds <= 0) return 1.0;
        return std::max(done / iterations, seconds == kUnlimited ? 0.0 : (seconds_now() - started) / seconds);
    }
};

// Shared between the search and the thread that waits for it.
struct Signals {
    std::atomic<std::int64_t> iterations{0};
    std::atomic<bool> stop{false};
};

}  // namespace routing
