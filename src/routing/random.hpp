// Random numbers that are the same with every compiler, which <random>'s distributions are not.
#pragma once

#include <cstdint>

namespace routing {

// SplitMix64 (Steele, Lea and Flood 2014).
class Random {
public:
    explicit Random(std::uint64_t seed) : state_(seed) {}

    std::uint64_t bits() {
        std::uint64_t z = state_ += 0x9e3779b97f4a7c15;
        z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9;
        z = (z ^ (z >> 27)) * 0x94d049bb133111eb;
        return z ^ (z >> 31);
    }

    // From 0 to count - 1.
    int below(int count) { return static_cast<int>((bits() >> 32) * count >> 32); }

    // Above 0 and below 1.
    double unit() { return (static_cast<double>(static_cast<std::int64_t>(bits() >> 12)) + 0.5) * 0x1p-52; }

    bool chance(double probability) { return unit() < probability; }

private:
    std::uint64_t state_;
};

}  // namespace routing
