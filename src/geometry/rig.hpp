// A tractor with its trailer, and how it moves while the steering turns at an even rate.
#pragma once

#include <array>
#include <vector>

#include "shapes.hpp"

namespace geometry {

// Of the middle of the tractor's rear axle. `hitch` is the tractor's yaw less the trailer's.
struct State {
    Vec at;
    double yaw, hitch, curvature;
};

// A stretch of path along which the curvature changes evenly. A negative length is driven backwards.
struct Bend {
    State start;
    double length, end_curvature;
};

// A box, by its edges ahead of and to the left of the tractor's rear axle, or of the rig's last axle.
struct Part {
    bool on_last_axle;
    double front, back, left, right;
};

struct Frame {
    Vec origin, ahead;

    Vec place(double along, double aside) const { return origin + along * ahead + aside * left_of(ahead); }
    Vec local(Vec p) const { return {dot(p - origin, ahead), cross(ahead, p - origin)}; }
    // In order round the box, from front left.
    std::array<Vec, 4> corners(const Part& part) const {
        return {place(part.front, part.left), place(part.front, part.right), place(part.back, part.right),
                place(part.back, part.left)};
    }
};

struct Stance {
    Frame tractor, last_axle;
    Vec pivot;

    const Frame& of(const Part& part) const { return part.on_last_axle ? last_axle : tractor; }
};

struct Rig {
    double hitch, trailer_length;  // a length of 0 for no trailer
    double curvature;              // the most
    double sharpness;              // the most by which the curvature changes in a metre
    double chord;                  // the longest step between the states of a drawn path

    bool tows() const { return trailer_length > 0; }

    // The metres that the steering takes from one lock to the other.
    double lock_to_lock() const { return 2 * curvature / sharpness; }

    Stance stance(const State& state) const {
        const Frame tractor{state.at, {std::cos(state.yaw), std::sin(state.yaw)}};
        if (!tows()) return {tractor, tractor, state.at};
        const Vec pivot = tractor.place(-hitch, 0);
        const Vec ahead{std::cos(state.yaw - state.hitch), std::sin(state.yaw - state.hitch)};
        return {tractor, {pivot - trailer_length * ahead, ahead}, pivot};
    }

    // Radians for each metre forwards.
    double hitch_rate(const State& state) const {
        if (!tows()) return 0;
        return state.curvature +
               (state.curvature * hitch * std::cos(state.hitch) - std::sin(state.hitch)) / trailer_length;
    }

    // `roughness` is the most angle that the change of curvature may add in one step of the sum. The error
    // of a step grows with its square, and is below 0.1 mm by default.
    State after(State state, double length, double end_curvature, double roughness = 0.06) const {
        const double k0 = state.curvature, change = end_curvature - k0;
        if (tows()) state.hitch = hitch_after(state.hitch, length, k0, change);
        const int steps = 1 + int(std::sqrt(std::abs(change * length) / roughness));
        const double step = length / steps, rise = change / steps;
        for (int i = 0; i < steps; ++i) {
            const double half = 0.5 * step * (k0 + (i + 0.5) * rise), small = half * half;
            const double reach =
                step * (small < 0.04 ? 1 - small / 6 * (1 - small / 20) : std::sin(half) / half);
            const double way = state.yaw + half - step * rise / 12;
            state.at = state.at + reach * Vec{std::cos(way), std::sin(way)};
            state.yaw += 2 * half;
        }
        state.curvature = end_curvature;
        return state;
    }

    State along(const Bend& bend, double metres) const {
        const double share = metres / std::abs(bend.length), k0 = bend.start.curvature;
        return after(bend.start, share * bend.length, k0 + share * (bend.end_curvature - k0));
    }

    // States at even steps of at most `chord` along bends in one gear, both ends included.
    std::vector<State> draw(const Bend* first, const Bend* end) const {
        double total = 0;
        for (const Bend* bend = first; bend != end; ++bend) total += std::abs(bend->length);
        const int count = std::max(1, int(std::ceil(total / chord)));
        std::vector<State> states{first->start};
        double passed = 0;
        for (int i = 1; i <= count; ++i) {
            const double station = total * i / count;
            while (first + 1 != end && passed + std::abs(first->length) < station)
                passed += std::abs(first++->length);
            // Going on from the last state keeps each step short, however long the bend is.
            const double step = total / count, into = station - passed;
            if (into <= step) {
                states.push_back(along(*first, into));
                continue;
            }
            const double k0 = first->start.curvature, share = into / std::abs(first->length);
            states.push_back(after(states.back(), std::copysign(step, first->length),
                                   k0 + share * (first->end_curvature - k0)));
        }
        return states;
    }

private:
    // Runge-Kutta on the tangent of half the angle, in which the trailer's equation needs no sine.
    double hitch_after(double angle, double length, double k0, double change) const {
        const double lever = hitch / trailer_length, pull = 1 / trailer_length;
        const auto slope = [&](double t, double k) {
            return 0.5 * k * (1 + lever + (1 - lever) * t * t) - pull * t;
        };
        const int steps = 1 + int(std::abs(length) * 2 * std::max(pull, curvature));
        const double h = length / steps, rise = change / steps;
        double t = std::tan(angle / 2);
        for (int i = 0; i < steps; ++i) {
            const double k = k0 + i * rise, a = slope(t, k), b = slope(t + h / 2 * a, k + rise / 2);
            const double c = slope(t + h / 2 * b, k + rise / 2), d = slope(t + h * c, k + rise);
            t += h / 6 * (a + 2 * b + 2 * c + d);
        }
        return 2 * std::atan(t);
    }
};

// Into [-pi, pi].
inline double least_angle(double radians) { return std::remainder(radians, 2 * kPi); }

}  // namespace geometry
