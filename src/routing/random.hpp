// Random numbers that are the same with every compiler and C library, which <random>'s distributions
// and std::log are not.
#pragma once

#include <array>
#include <cstdint>
#include <cstring>

namespace routing {

// The natural logarithm of a positive number, to about five digits.
inline double logarithm(double value) {
    std::uint64_t bits;
    std::memcpy(&bits, &value, sizeof bits);
    const int exponent = static_cast<int>(bits >> 52) - 1022;
    bits = (bits & 0x000fffffffffffff) | 0x3fe0000000000000;
    std::memcpy(&value, &bits, sizeof bits);
    const double x = (value - 1) / (value + 1), square = x * x;
    return exponent * 0.6931471805599453 +
           x * (2 + square * (2.0 / 3 + square * (2.0 / 5 + square * (2.0 / 7))));
}

// e to a power of modest size, to about three digits.
inline double exponential(double power) {
    double value = 1 + power / 65536;
    for (int k = 0; k < 16; ++k) value *= value;
    return value;
}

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

    // Exponentially distributed, with a mean of 1.
    float exponential() { return quantiles_[bits() >> 54]; }

private:
    static inline const std::array<float, 1024> quantiles_ = [] {
        std::array<float, 1024> values{};
        for (int k = 0; k < 1024; ++k) values[k] = static_cast<float>(-logarithm((k + 0.5) / 1024));
        return values;
    }();

    std::uint64_t state_;
};

}  // namespace routing
