// The curves of three segments that lead from one pose to another, with their costs. Walls play no part here.
//
// Driven forwards, these are the six curves of Dubins: an arc at each end, and a straight or a third arc
// between them. With reversing, each segment may also be driven backwards, which gives those curves of
// Reeds and Shepp that have three segments.
#pragma once

#include <array>

#include "shapes.hpp"

namespace geometry {

struct TurnRules {
    double radius;
    double clearance;  // metres from the centre line to any wall
    bool reverse;
    double reverse_factor;  // what a metre backwards costs, in metres forwards
    double cusp_cost;       // what a change of gear costs, in metres forwards
};

struct Turn {
    std::array<double, 3> lengths{};  // negative when backing
    std::array<int, 3> sides{};  // 1 for an arc to the left, 0 for a straight, -1 for an arc to the right
    double cost = kInfinity;
};

// The candidates for one pair of poses at a time. `list` replaces them, and `take_cheapest` uses them up.
// They stand in a fixed array, since one plan asks for very many pairs.
class Candidates {
public:
    explicit Candidates(const TurnRules& rules) : rules_(rules) {}

    // Lists the curves that cost less than `limit`.
    void list(const Pose& start, const Pose& end, double limit) {
        count_ = 0;
        limit_ = limit;
        for (const int first : {1, -1})
            for (const int last : {1, -1}) join_circles(start, end, first, last);
    }

    bool empty() const { return count_ == 0; }

    Turn take_cheapest() {
        const auto cheapest = std::min_element(found_.begin(), found_.begin() + count_,
                                               [](auto& a, auto& b) { return a.cost < b.cost; });
        const Turn turn = *cheapest;
        *cheapest = found_[--count_];
        return turn;
    }

private:
    static constexpr double kRounding = 1e-7;  // in metres or radians

    // Adds the ways from the start's turning circle on side `first` to the end's on side `last`.
    void join_circles(const Pose& start, const Pose& end, int first, int last) {
        const double r = rules_.radius;
        const Vec between = end.centre(last, r) - start.centre(first, r);
        const double gap = norm(between), offset = (first - last) * r;
        if (gap < std::abs(offset) - kRounding) return;  // a left and a right circle overlap
        const double direction = gap < kRounding ? start.yaw : angle(between);

        // A straight that touches both circles.
        const double straight = std::sqrt(std::max(0.0, gap * gap - offset * offset));
        for (const int gear : {1, -1}) {
            if (gear < 0 && !rules_.reverse) break;
            const double skew = first == last ? (gear < 0) * kPi : std::atan2(offset, gear * straight);
            const double yaw = direction + skew;
            add_in_each_gear({first, 0, last}, {yaw - start.yaw, gear * straight, end.yaw - yaw});
        }

        // A third circle that touches both, and turns the other way.
        if (first != last || gap > 4 * r || gap < kRounding) return;
        const double spread = std::acos(gap / (4 * r));
        for (const double corner : {spread, -spread}) {
            const double in = direction + corner + first * kPi / 2,
                         out = direction - corner - first * kPi / 2;
            add_in_each_gear({first, -first, last}, {in - start.yaw, out - in, end.yaw - out});
        }
    }

    // Backing round the rest of an arc's circle ends at the same pose, and is worth trying where it is
    // shorter. `amounts` holds the change of heading for an arc, and the length for a straight.
    void add_in_each_gear(const std::array<int, 3>& sides, const std::array<double, 3>& amounts) {
        const double circle = 2 * kPi * rules_.radius;
        std::array<double, 3> forward = amounts;
        for (std::size_t i = 0; i < 3; ++i)
            if (sides[i]) {
                const double turned = wrapped(sides[i] * amounts[i]);
                forward[i] = turned > 2 * kPi - kRounding || turned < kRounding ? 0 : turned * rules_.radius;
            }
        // Bit i of `backed` says that segment i is driven backwards.
        for (unsigned backed = 0; backed < (rules_.reverse ? 8u : 1u); ++backed) {
            Turn turn{forward, sides};
            bool shorter = true;
            for (std::size_t i = 0; i < 3; ++i)
                if (backed >> i & 1) {
                    shorter &= sides[i] && forward[i] > circle / 2;
                    turn.lengths[i] -= circle;
                }
            if (shorter && (turn.cost = price(turn)) < limit_) found_[count_++] = turn;
        }
    }

    // The machine arrives and leaves in forward gear, so each spell of backing takes two changes of gear.
    // Backing by only a few centimetres is ruled out, since no machine could follow that.
    double price(const Turn& turn) const {
        double cost = 0, backed = 0;
        for (const double length : {turn.lengths[0], turn.lengths[1], turn.lengths[2], 0.0}) {
            cost += length < 0 ? -length * rules_.reverse_factor : length;
            if (length < 0) {
                backed -= length;
            } else if (backed > 0) {
                if (backed < 0.1 * rules_.radius + 0.1) return kInfinity;
                cost += 2 * rules_.cusp_cost;
                backed = 0;
            }
        }
        return cost;
    }

    const TurnRules rules_;
    std::array<Turn, 64> found_;
    std::size_t count_ = 0;
    double limit_ = kInfinity;
};

}  // namespace geometry
