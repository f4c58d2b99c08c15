// Paths that take a rig from one state exactly to another: place, heading, steering and hitch angle.
//
// A manoeuvre is one of the three-segment curves of candidates.hpp, with two changes. The steering is
// averaged over the distance that it needs from lock to lock, which turns each step in curvature into a ramp
// that the wheels can follow. And a fourth segment steers the other way, as a driver does to pull the trailer
// into line. Newton's method then adjusts the four lengths until the rig arrives.
#pragma once

#include <optional>

#include "candidates.hpp"
#include "rig.hpp"

namespace geometry {

struct Manoeuvre {
    std::array<double, 4> amounts{};  // metres; an arc with a negative amount turns to the other side
    std::array<int, 4> sides{};       // 1 for an arc to the left, 0 for a straight, -1 to the right
    std::array<int, 4> gears{1, 1, 1, 1};
    double cost = kInfinity;
};

class Manoeuvres {
public:
    Manoeuvres(const Rig& rig, const TurnRules& rules)
        : rig_(rig), rules_(with_radius(rules, rig)), ramp_(rig.lock_to_lock()), candidates_(rules_) {
        if (!rig.tows()) return;
        const double angle =
            0.85 * std::asin(std::min(1.0, (rig.trailer_length + rig.hitch) * rig.curvature));
        usual_pull_ = angle / (rig.curvature * (1 + rig.hitch / rig.trailer_length) +
                               std::sin(angle / 2) / rig.trailer_length);
    }

    // Where the three segments begin for a start, and about where they end for a goal.
    Pose leaving(const State& start) const { return pose_of(rolled(start, ramp_ / 2, start.curvature)); }
    Pose arriving(const State& goal) const {
        return pose_of(rolled(rolled(goal, -ramp_ / 2, goal.curvature), -usual_pull_, 0));
    }

    // What a manoeuvre costs beyond the three segments between those two poses.
    double overhead() const { return ramp_ + usual_pull_; }
    const TurnRules& rules() const { return rules_; }

    // Rough manoeuvres to start `solve` from, cheapest first.
    const std::vector<Manoeuvre>& sketches(const State& start, const State& goal, double limit) {
        sketches_.clear();
        const Pose from = leaving(start);
        const State before = rolled(goal, -ramp_ / 2, goal.curvature);
        if (!rig_.tows()) sketch(from, before, 0, 0, limit, kInfinity);
        for (const int side : {1, -1}) {
            if (!rig_.tows()) break;
            sketch(from, before, side, usual_pull_, limit, kInfinity);
            // After a slight last bend the trailer needs only a slight pull.
            sketch(from, before, side, 0.25 * usual_pull_, limit, 1.2 * usual_pull_);
        }
        std::stable_sort(sketches_.begin(), sketches_.end(),
                         [](auto& a, auto& b) { return a.cost < b.cost; });
        return sketches_;
    }

    std::optional<Manoeuvre> solve(const State& start, const State& goal, Manoeuvre guess) {
        const std::size_t count = rig_.tows() ? 4 : 3;
        Errors error = miss(start, goal, guess);
        for (int round = 0; round < kMostRounds; ++round) {
            if (arrived(error)) return priced(guess);
            auto slopes = slopes_of(guess);
            Errors change = error;
            if (!solve_linear(slopes, change, count)) break;
            double largest = 0;
            for (std::size_t i = 0; i < count; ++i) largest = std::max(largest, std::abs(change[i]));
            bool better = false;
            double share = std::min(1.0, 0.6 * rules_.radius / largest);
            for (int cut = 0; cut < 2 && !better; ++cut, share *= 0.3) {
                Manoeuvre next = guess;
                for (std::size_t i = 0; i < count; ++i) {
                    next.amounts[i] -= share * change[i];
                    if (!next.sides[i]) next.amounts[i] = std::max(next.amounts[i], 0.0);
                }
                const Errors reached = miss(start, goal, next);
                if ((better = size(reached) < (1 - 0.2 * share) * size(error))) {
                    guess = next;
                    error = reached;
                }
            }
            if (!better) break;
        }
        return std::nullopt;
    }

    // The path, which stays valid until the next call of this object.
    const std::vector<Bend>& bends(const State& start, const Manoeuvre& manoeuvre, double end_curvature) {
        drive(start, manoeuvre, end_curvature);
        return solved_bends();
    }

    // The same for the manoeuvre that `solve` has just returned.
    const std::vector<Bend>& solved_bends() {
        State state = bends_.front().start;
        // The search drives roughly, for speed.
        for (Bend& bend : bends_) {
            state.curvature = bend.start.curvature;
            state = rig_.after(bend.start = state, bend.length, bend.end_curvature);
        }
        return bends_;
    }

private:
    using Errors = std::array<double, 4>;  // in metres: east, north, and the two angles times a radius
    static constexpr int kMostRounds = 10;

    struct Hold {
        double length, curvature;
        int gear;
    };

    // Where a hold begins: by how much the curvature rises, and over which of the bends.
    struct Switch {
        double rise;
        std::size_t first, end, later_switches;
        State spell_end;
    };

    // Averaging the steering widens a turn a little.
    static TurnRules with_radius(TurnRules rules, const Rig& rig) {
        rules.radius = 1 / rig.curvature + rig.lock_to_lock() * rig.lock_to_lock() * rig.curvature / 24;
        return rules;
    }

    static Pose pose_of(const State& state) { return {state.at, state.yaw, state.ahead}; }

    State rolled(State state, double length, double curvature) const {
        state.curvature = curvature;
        return Rig{0, 0, rig_.curvature, rig_.sharpness, rig_.chord}.after(state, length, curvature);
    }

    // Adds the curves whose last arc turns against the pull, and is shorter than `longest_last`.
    void sketch(const Pose& from, const State& before, int side, double pull, double limit,
                double longest_last) {
        candidates_.list(from, pose_of(rolled(before, -pull, side * rig_.curvature)), limit - ramp_ - pull);
        while (!candidates_.empty()) {
            const Turn turn = candidates_.take_cheapest();
            if (turn.sides[2] == side || turn.lengths[2] > longest_last) continue;
            Manoeuvre made{{0, 0, 0, pull}, {0, 0, 0, side}, {1, 1, 1, 1}, turn.cost + ramp_ + pull};
            for (std::size_t i = 0; i < 3; ++i) {
                const double scale = turn.sides[i] ? 1 / (rules_.radius * rig_.curvature) : 1;
                made.amounts[i] = std::abs(turn.lengths[i]) * scale;
                made.sides[i] = turn.sides[i];
                made.gears[i] =
                    turn.lengths[i] < 0 || (turn.lengths[i] == 0 && i && made.gears[i - 1] < 0) ? -1 : 1;
            }
            sketches_.push_back(made);
        }
    }

    State drive(State state, const Manoeuvre& manoeuvre, double end_curvature) {
        std::array<Hold, 6> holds;
        holds[0] = {ramp_ / 2, state.curvature, 1};
        for (std::size_t i = 0; i < 4; ++i) {
            const double amount = manoeuvre.amounts[i],
                         side = amount < 0 ? -manoeuvre.sides[i] : manoeuvre.sides[i];
            holds[i + 1] = {std::abs(amount), side * rig_.curvature, manoeuvre.gears[i]};
        }
        if (!rig_.tows()) holds[4].curvature = end_curvature;
        holds[5] = {ramp_ / 2, end_curvature, 1};
        bends_.clear();
        switches_ = {};
        for (std::size_t first = 0, end = 0; first < holds.size(); first = end) {
            while (end < holds.size() && holds[end].gear == holds[first].gear) ++end;
            state = drive_in_one_gear(state, holds.data() + first, end - first, switches_.data() + first);
        }
        return end_ = state;
    }

    // The machine stands at a change of gear, so the wheels may swing there at once.
    State drive_in_one_gear(State state, const Hold* holds, std::size_t count, Switch* found) {
        std::array<double, 6> switches{};
        std::array<double, 12> knots;
        std::array<std::size_t*, 12> marks;
        std::size_t known = 0, unused;
        double total = 0;
        for (std::size_t i = 0; i < count; total += holds[i++].length) switches[i] = total;
        // Ramps begin in the order of the switches, and end in that order too.
        for (std::size_t begun = 1, ended = 1; ended < count;) {
            const bool begins = begun < count && switches[begun] - ramp_ < switches[ended];
            marks[known] = begins ? &found[begun].first : &found[ended].end;
            knots[known++] = begins ? switches[begun++] - ramp_ / 2 : switches[ended++] + ramp_ / 2;
        }
        marks[known] = &unused;
        knots[known++] = total;
        const double per_metre = 1 / ramp_;
        const auto curvature = [&](double station) {
            double value = holds[0].curvature;
            for (std::size_t i = 1; i < count; ++i) {
                const double done = (station - switches[i]) * per_metre + 0.5;
                if (done <= 0) break;
                value += (holds[i].curvature - holds[i - 1].curvature) * std::min(done, 1.0);
            }
            return value;
        };
        state.curvature = curvature(0);
        double passed = 0;
        for (std::size_t i = 0; i < known; ++i) {
            const double until = std::min(knots[i], total);
            if (until > passed + 1e-9) {
                bends_.push_back({state, (until - passed) * holds[0].gear, curvature(until)});
                state = rig_.after(state, bends_.back().length, bends_.back().end_curvature, 0.25);
                passed = until;
            }
            *marks[i] = bends_.size();
        }
        for (std::size_t i = 0; i < count; ++i) {
            found[i].rise = i ? holds[i].curvature - holds[i - 1].curvature : 0;
            found[i].spell_end = state;
            found[i].later_switches = count - 1 - i;
        }
        return state;
    }

    // How the errors of the path that was last driven answer to each amount. A longer segment puts off the
    // later switches in its gear, and adds to the end of that spell. Putting a switch off takes its rise out
    // of the curvature along its ramp, which swings the rest of the path about that place.
    std::array<Errors, 4> slopes_of(const Manoeuvre& manoeuvre) const {
        // From the end backwards: what a unit of added curvature along each bend does, summed up.
        std::array<Errors, 4 * 6> sums;
        sums[bends_.size()] = {};
        double kept = 1;  // the share of a change in the hitch angle that lasts to the end
        for (std::size_t i = bends_.size(); i--;) {
            const State &from = bends_[i].start, &to = i + 1 < bends_.size() ? bends_[i + 1].start : end_;
            const double length = bends_[i].length;
            const Vec middle = 0.5 * (from.at + to.at) - (to.yaw - from.yaw) / 12 * left_of(to.at - from.at);
            const Vec swing = length * left_of(end_.at - middle);
            double folding = 0;
            if (rig_.tows()) {
                const auto [cos, sin] = mean_hitch_way(from, to);
                const double bend = (from.curvature + to.curvature) / 2;
                const double fading = length * (cos + bend * rig_.hitch * sin) / rig_.trailer_length;
                const double less = std::exp(-fading);
                folding = kept * length * (1 + rig_.hitch * cos / rig_.trailer_length) *
                          (fading > 1e-4 ? (1 - less) / fading : 1);
                kept *= less;
            }
            const Errors effect{swing.x, swing.y, length * rules_.radius, folding * rules_.radius};
            for (std::size_t row = 0; row < 4; ++row) sums[i][row] = sums[i + 1][row] + effect[row];
        }
        std::array<Errors, 4> slopes;
        for (std::size_t i = 0; i < 4; ++i) {
            const State& last = switches_[i + 1].spell_end;
            const Vec move = last.ahead + last.curvature * left_of(end_.at - last.at);
            const double gear = manoeuvre.gears[i];
            Errors column{gear * move.x, gear * move.y, gear * last.curvature * rules_.radius,
                          rig_.hitch_rate(last) * rules_.radius};
            for (std::size_t j = i + 2; j < i + 2 + switches_[i + 1].later_switches; ++j)
                for (std::size_t row = 0; row < 4; ++row)
                    column[row] -= switches_[j].rise / ramp_ *
                                   (sums[switches_[j].first][row] - sums[switches_[j].end][row]);
            for (std::size_t row = 0; row < 4; ++row)
                slopes[row][i] = manoeuvre.amounts[i] < 0 ? -column[row] : column[row];
        }
        return slopes;
    }

    Errors miss(const State& start, const State& goal, const Manoeuvre& manoeuvre) {
        const State end = drive(start, manoeuvre, goal.curvature);
        return {end.at.x - goal.at.x, end.at.y - goal.at.y, least_angle(end.yaw - goal.yaw) * rules_.radius,
                (end.hitch() - goal.hitch()) * rules_.radius};
    }

    bool arrived(const Errors& error) const {
        return norm({error[0], error[1]}) < 3e-3 && std::abs(error[2]) < 2e-4 * rules_.radius &&
               std::abs(error[3]) < 3e-4 * rules_.radius;
    }

    static double size(const Errors& e) {
        return std::sqrt(e[0] * e[0] + e[1] * e[1] + e[2] * e[2] + e[3] * e[3]);
    }

    // Gauss's elimination. The answer replaces `right`.
    static bool solve_linear(std::array<Errors, 4>& rows, Errors& right, std::size_t count) {
        for (std::size_t column = 0; column < count; ++column) {
            std::size_t best = column;
            for (std::size_t row = column; row < count; ++row)
                if (std::abs(rows[row][column]) > std::abs(rows[best][column])) best = row;
            if (std::abs(rows[best][column]) < 1e-9) return false;
            std::swap(rows[column], rows[best]);
            std::swap(right[column], right[best]);
            for (std::size_t row = 0; row < count; ++row) {
                if (row == column) continue;
                const double factor = rows[row][column] / rows[column][column];
                for (std::size_t i = column; i < count; ++i) rows[row][i] -= factor * rows[column][i];
                right[row] -= factor * right[column];
            }
        }
        for (std::size_t i = 0; i < count; ++i) right[i] /= rows[i][i];
        return true;
    }

    // With its cost, unless a spell between two changes of gear is too short for a machine to follow.
    std::optional<Manoeuvre> priced(Manoeuvre manoeuvre) const {
        double cost = ramp_, spell = kInfinity;
        int gear = 1;
        for (std::size_t i = 0; i < 4; ++i) {
            if (manoeuvre.gears[i] != gear) {
                if (spell < 0.1 * rules_.radius + 0.1) return std::nullopt;
                cost += rules_.cusp_cost;
                gear = manoeuvre.gears[i];
                spell = 0;
            }
            spell += std::abs(manoeuvre.amounts[i]);
            cost += std::abs(manoeuvre.amounts[i]) * (gear < 0 ? rules_.reverse_factor : 1);
        }
        manoeuvre.cost = cost;
        return manoeuvre;
    }

    const Rig rig_;
    const TurnRules rules_;
    const double ramp_;
    double usual_pull_ = 0;
    Candidates candidates_;
    std::vector<Manoeuvre> sketches_;
    std::vector<Bend> bends_;
    std::array<Switch, 6> switches_;
    State end_;
};

// The states along each spell in one gear. What the path misses its goal by is spread over all of it.
inline std::vector<std::vector<State>> draw_spells(const Rig& rig, const std::vector<Bend>& bends,
                                                   const State& goal) {
    std::vector<std::vector<State>> spells;
    std::size_t count = 0;
    for (std::size_t first = 0, end = 0; first < bends.size(); first = end) {
        while (end < bends.size() && (bends[end].length < 0) == (bends[first].length < 0)) ++end;
        spells.push_back(rig.draw(bends.data() + first, bends.data() + end));
        count += spells.back().size() - 1;
    }
    const Vec missing = goal.at - spells.back().back().at;
    std::size_t passed = 0;
    for (auto& spell : spells) {
        for (std::size_t i = 0; i < spell.size(); ++i)
            spell[i].at = spell[i].at + double(passed + i) / double(count) * missing;
        passed += spell.size() - 1;
    }
    return spells;
}

}  // namespace geometry
