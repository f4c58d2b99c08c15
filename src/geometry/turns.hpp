// The cheapest curve of three pieces from one pose to another that keeps clear of the walls.
// Forwards these are Dubins' six words. With reversing, each piece may also be driven backwards,
// which gives the three-piece words of Reeds and Shepp.
#pragma once

#include <array>

#include "walls.hpp"

struct TurnRules {
    double radius;
    double clearance;
    bool reverse;
    double reverseFactor;  // cost of a metre backwards
    double cuspCost;       // in metres, for each change of gear
};

struct Turn {
    std::array<double, 3> lengths{};  // negative when backing
    std::array<int, 3> sides{};
    double cost = INF;
};

class TurnFinder {
public:
    TurnFinder(Walls const &walls, TurnRules const &rules) : walls(walls), rules(rules) {}

    // The cost stays infinite if no curve costs less than `limit`.
    Turn best(Pose const &start, Pose const &end, double limit) {
        count = 0;
        this->limit = limit;
        for (int const first : {1, -1})
            for (int const last : {1, -1})
                addWords(start, end, first, last);
        while (count) {
            auto const cheapest = std::min_element(found.begin(), found.begin() + count,
                                                   [](auto &a, auto &b) { return a.cost < b.cost; });
            if (clear(start, *cheapest))
                return *cheapest;
            *cheapest = found[--count];
        }
        return {};
    }

private:
    static constexpr double TINY = 1e-7;
    Walls const &walls;
    TurnRules const rules;
    std::array<Turn, 64> found;
    size_t count = 0;
    double limit = INF;

    void addWords(Pose const &start, Pose const &end, int first, int last) {
        double const r = rules.radius;
        Vec const between = end.centre(last, r) - start.centre(first, r);
        double const gap = norm(between), offset = (first - last) * r;
        if (gap < std::abs(offset) - TINY)
            return;
        double const direction = gap < TINY ? start.yaw : angle(between);
        double const straight = std::sqrt(std::max(0.0, gap * gap - offset * offset));
        for (int const gear : {1, -1}) {
            if (gear < 0 && !rules.reverse)
                break;
            double const skew = first == last ? (gear < 0) * PI : std::atan2(offset, gear * straight);
            double const yaw = direction + skew;
            addGears({first, 0, last}, {yaw - start.yaw, gear * straight, end.yaw - yaw});
        }
        if (first != last || gap > 4 * r || gap < TINY)
            return;
        double const spread = std::acos(gap / (4 * r));  // a third circle touches both
        for (double const corner : {spread, -spread}) {
            double const in = direction + corner + first * PI / 2, out = direction - corner - first * PI / 2;
            addGears({first, -first, last}, {in - start.yaw, out - in, end.yaw - out});
        }
    }

    // An arc reaches the same pose forwards and, round the rest of its circle, backwards.
    // `amounts` holds changes of heading, and the length of a straight.
    void addGears(std::array<int, 3> const &sides, std::array<double, 3> const &amounts) {
        double const circle = 2 * PI * rules.radius;
        std::array<double, 3> forward = amounts;
        for (size_t i = 0; i < 3; ++i)
            if (sides[i]) {
                double const turned = wrapped(sides[i] * amounts[i]);
                forward[i] = turned > 2 * PI - TINY || turned < TINY ? 0 : turned * rules.radius;
            }
        for (unsigned backed = 0; backed < (rules.reverse ? 8u : 1u); ++backed) {
            Turn turn{forward, sides};
            bool sensible = true;
            for (size_t i = 0; i < 3; ++i)
                if (backed >> i & 1) {
                    sensible &= sides[i] && forward[i] > circle / 2;
                    turn.lengths[i] -= circle;
                }
            if (sensible && (turn.cost = price(turn)) < limit)
                found[count++] = turn;
        }
    }

    // The machine arrives and leaves in forward gear. A shuffle of a few centimetres is no manoeuvre.
    double price(Turn const &turn) const {
        double cost = 0, backed = 0;
        for (double const length : {turn.lengths[0], turn.lengths[1], turn.lengths[2], 0.0}) {
            cost += length < 0 ? -length * rules.reverseFactor : length;
            if (length < 0) {
                backed -= length;
            } else if (backed > 0) {
                if (backed < 0.1 * rules.radius + 0.1)
                    return INF;
                cost += 2 * rules.cuspCost;
                backed = 0;
            }
        }
        return cost;
    }

    bool clear(Pose pose, Turn const &turn) const {
        for (size_t i = 0; i < 3; ++i) {
            if (turn.lengths[i] == 0 && i > 0)
                continue;
            Pose const next = pose.after(turn.lengths[i], turn.sides[i], rules.radius);
            if (!walls.clear(pose, next, turn.sides[i], rules.radius, rules.clearance))
                return false;
            pose = next;
        }
        return true;
    }
};
