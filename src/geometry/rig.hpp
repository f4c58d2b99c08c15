// A tractor with its trailer, and how it moves while the steering turns at an even rate.
#pragma once

#include <array>
#include <vector>

#include "shapes.hpp"

namespace geometry {

// `v` turned to the left by the angle of the unit vector `by`.
inline Vec rotated(Vec v, Vec by) { return by.x * v + by.y * left_of(v); }

// The unit vector at an angle. Nearly all steps of a path turn so little that a short series is exact.
inline Vec unit(double radians) {
    const double x = radians * radians;
    if (x > 0.04) return {std::cos(radians), std::sin(radians)};
    return {1 + x * (-1. / 2 + x * (1. / 24 + x * (-1. / 720 + x * (1. / 40320 - x * (1. / 3628800))))),
            radians * (1 + x * (-1. / 6 + x * (1. / 120 + x * (-1. / 5040 + x * (1. / 362880)))))};
}

// Of the middle of the tractor's rear axle. The hitch angle is the tractor's yaw less the trailer's.
//
// The angles are held in forms with which the rig can be rolled on and placed by plain arithmetic. Sines and
// tangents would take most of the time of that.
struct State {
    Vec at{0, 0};
    double yaw = 0;
    Vec ahead{1, 0};  // the unit vector at `yaw`
    double kink = 0;  // the tangent of half the hitch angle
    double curvature = 0;

    State() = default;
    State(Vec at, double yaw, double hitch, double curvature)
        : at(at), yaw(yaw), ahead(unit(yaw)), kink(std::tan(hitch / 2)), curvature(curvature) {}

    double hitch() const { return 2 * std::atan(kink); }
    // The unit vector at the hitch angle.
    Vec hitch_way() const { return 1 / (1 + kink * kink) * Vec{1 - kink * kink, 2 * kink}; }
};

// The unit vector halfway between the hitch angles of two states.
inline Vec mean_hitch_way(const State& a, const State& b) {
    const Vec sum{1 - a.kink * b.kink, a.kink + b.kink};
    return 1 / norm(sum) * sum;
}

// How much greater the hitch angle of `a` is than that of `b`, which must be close to it.
inline double hitch_beyond(const State& a, const State& b) {
    return 2 * (a.kink - b.kink) / (1 + a.kink * b.kink);
}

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
        const Frame tractor{state.at, state.ahead};
        if (!tows()) return {tractor, tractor, state.at};
        const Vec pivot = tractor.place(-hitch, 0);
        const Vec way = state.hitch_way(), ahead = rotated(state.ahead, {way.x, -way.y});
        return {tractor, {pivot - trailer_length * ahead, ahead}, pivot};
    }

    // Radians for each metre forwards.
    double hitch_rate(const State& state) const {
        if (!tows()) return 0;
        const Vec way = state.hitch_way();
        return state.curvature + (state.curvature * hitch * way.x - way.y) / trailer_length;
    }

    // `roughness` is the most angle that the change of curvature may add in one step of the sum. The error
    // of a step grows with its square, and is below 0.1 mm by default.
    State after(State state, double length, double end_curvature, double roughness = 0.06) const {
        const double k0 = state.curvature, change = end_curvature - k0;
        if (tows()) state.kink = kink_after(state.kink, length, k0, change);
        const double bending = std::abs(change * length);
        const int steps = bending < roughness ? 1 : 1 + int(std::sqrt(bending / roughness));
        const double share = 1.0 / steps, step = length * share, rise = change * share;
        const Vec lag = unit(-step * rise * (1. / 12));
        for (int i = 0; i < steps; ++i) {
            const double half = 0.5 * step * (k0 + (i + 0.5) * rise);
            const Vec turn = unit(half), midway = rotated(state.ahead, turn);
            state.at = state.at + (half == 0 ? step : step * turn.y / half) * rotated(midway, lag);
            state.ahead = rotated(midway, turn);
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
        states.reserve(std::size_t(count) + 1);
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
    // The kink is the ratio of two numbers that follow a linear equation. A step of that is the exponential
    // of a matrix [[-fade, up], [down, fade]], exactly so on an arc, and to the fourth order where the
    // curvature changes (Magnus's series). For the ratio, the exponential is 1 + tanh(m) / m times the
    // matrix, where m is its eigenvalue; `over / under` is Pade's fraction for that factor.
    double kink_after(double kink, double length, double k0, double change) const {
        const double pull = 1 / trailer_length, lever = hitch * pull;
        const double fineness = std::abs(change * length) < 1e-9 ? 0.5 : 2;
        const int steps = 1 + int(std::abs(length) * fineness * std::max(pull, curvature));
        const double share = 1.0 / steps, step = length * share, rise = change * share;
        const double fade = 0.5 * step * pull, late = step * rise * fade * (1. / 6);
        for (int i = 0; i < steps; ++i) {
            const double turn = step * (k0 + (i + 0.5) * rise);
            const double up = 0.5 * (1 + lever) * (late + turn), down = 0.5 * (1 - lever) * (late - turn);
            const double m2 = fade * fade + up * down;
            const double over = 945 + m2 * (105 + m2), under = 945 + m2 * (420 + 15 * m2);
            kink = ((under - over * fade) * kink + over * up) / (over * down * kink + under + over * fade);
        }
        return kink;
    }
};

// Into [-pi, pi].
inline double least_angle(double radians) { return std::remainder(radians, 2 * kPi); }

}  // namespace geometry
