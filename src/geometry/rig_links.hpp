// Chooses, for each port, the few manoeuvres to or from the states near it that are worth having in the
// graph.
#pragma once

#include <atomic>
#include <thread>

#include "links.hpp"
#include "manoeuvre.hpp"
#include "outline.hpp"

namespace geometry {

struct RigLink {
    std::size_t port, other;
    Manoeuvre manoeuvre;
    double length;
    double over_crop;  // metres that the last axle drives beyond the headland
    bool out;          // whether the implement may stay out
};

struct LinkSearch {
    bool leaving;  // whether the links begin at the ports, or end there
    double reach, limit;
    const Walls* ground;    // which the reference point alone must keep the rules' clearance from
    int tries;              // other states that are tried for each group and direction
    const Walls* boundary;  // the crop begins `headland` metres from it
    double headland;
};

// The ports of one search, the states that they may be linked with, and the group of each.
struct LinkEnds {
    std::vector<State> ports, others;
    const std::int64_t *port_groups, *other_groups;
};

class RigLinker {
public:
    // `boom` is null where links are driven with the implement in.
    RigLinker(const Outline& body, const Outline* boom, const TurnRules& rules, const LinkSearch& search,
              const LinkEnds& ends)
        : body_(body),
          boom_(boom),
          search_(search),
          ends_(ends),
          manoeuvres_(body.rig, rules),
          guess_rules_(widened(manoeuvres_.rules())),
          candidates_(guess_rules_),
          finder_(*search.ground, guess_rules_),
          poses_(other_poses()),
          neighbours_(poses_, search.reach) {}

    // A port keeps one link with the implement out, and a cheaper one with it in, for each group of other
    // states. To its own group it keeps only a turn back, since its lane leads to the rest.
    std::vector<RigLink> link(std::size_t port) {
        const Pose here = end_of(ends_.ports[port], search_.leaving);
        guesses_.clear();
        for (const auto& [distance, other] : neighbours_.around(here.at)) {
            const double facing = dot(poses_[other].ahead, here.ahead);
            if (ends_.port_groups[port] == ends_.other_groups[other] && facing > -0.5) continue;
            // No turn is shorter than the straight line, or than the arc that changes the heading.
            const double least =
                std::max(distance, guess_rules_.radius * (1 - facing) * (facing < 0 ? 1.5 : 1));
            guesses_.push_back({ends_.other_groups[other], least, other, Guess::kBound});
        }
        std::stable_sort(guesses_.begin(), guesses_.end(),
                         [](auto& a, auto& b) { return a.group < b.group; });
        std::vector<RigLink> links;
        for (auto first = guesses_.begin(), end = first; first != guesses_.end(); first = end) {
            while (end != guesses_.end() && end->group == first->group) ++end;
            link_to_group(port, here, first, end);
            if (out_) links.push_back(*out_);
            if (folded_ && (!out_ || folded_->manoeuvre.cost < out_->manoeuvre.cost))
                links.push_back(*folded_);
        }
        return links;
    }

private:
    // What three segments to or from another state cost. The guess is made better, and so dearer, only while
    // it is the cheapest of its group.
    struct Guess {
        std::int64_t group;
        double cost;
        std::size_t other;
        enum { kBound, kWithoutWalls, kWithWalls } stage;
    };
    using Guesses = std::vector<Guess>::iterator;

    // A pair that the guess only just joins would mostly fail.
    static TurnRules widened(TurnRules rules) {
        rules.radius *= 1.06;
        return rules;
    }

    Pose end_of(const State& state, bool leaving) const {
        return leaving ? manoeuvres_.leaving(state) : manoeuvres_.arriving(state);
    }

    std::vector<Pose> other_poses() const {
        std::vector<Pose> poses;
        for (const State& other : ends_.others) poses.push_back(end_of(other, !search_.leaving));
        return poses;
    }

    void link_to_group(std::size_t port, const Pose& here, Guesses first, Guesses end) {
        const auto dearer = [](const Guess& a, const Guess& b) { return a.cost > b.cost; };
        const double limit = search_.limit - manoeuvres_.overhead();
        out_.reset();
        folded_.reset();
        std::make_heap(first, end, dearer);
        for (int tried = 0, passed = 0;
             first != end && first->cost < limit && tried < search_.tries && !out_;) {
            std::pop_heap(first, end, dearer);
            Guess& guess = end[-1];
            const Pose &from = search_.leaving ? here : poses_[guess.other],
                       &to = search_.leaving ? poses_[guess.other] : here;
            if (guess.stage == Guess::kWithWalls) {
                // Neighbours on a lane mostly fail alike, so each failure is followed by a longer stride.
                if (passed++ >= tried) {
                    try_pair(port, guess.other, guess.cost + manoeuvres_.overhead(), first + 1 == end);
                    passed = 0;
                    ++tried;
                }
                --end;
                continue;
            }
            if (guess.stage == Guess::kBound) {
                candidates_.list(from, to, limit);
                guess.cost = candidates_.empty() ? kInfinity : candidates_.take_cheapest().cost;
                guess.stage = Guess::kWithoutWalls;
            } else {
                guess.cost = finder_.best(from, to, limit).cost;
                guess.stage = Guess::kWithWalls;
            }
            std::push_heap(first, end, dearer);
        }
    }

    // A manoeuvre that costs far more than the guess is left for the `last` state of a group, since the next
    // state along a lane usually has a cheaper one.
    void try_pair(std::size_t port, std::size_t other, double guess, bool last) {
        const State &start = search_.leaving ? ends_.ports[port] : ends_.others[other],
                    &goal = search_.leaving ? ends_.others[other] : ends_.ports[port];
        const double radius = guess_rules_.radius,
                     limit = last ? search_.limit : std::min(search_.limit, guess + 1.2 * radius);
        int solved = 0;
        for (const Manoeuvre& sketch : manoeuvres_.sketches(start, goal, limit)) {
            if (out_ || solved == 3) break;
            if (sketch.cost < guess - 1.5 * radius) continue;  // the guess found a wall in its way
            ++solved;
            const auto found = manoeuvres_.solve(start, goal, sketch);
            if (!found || found->cost >= search_.limit) continue;
            const auto& bends = manoeuvres_.solved_bends();
            const bool useless_folded = !boom_ || (folded_ && folded_->manoeuvre.cost <= found->cost);
            if (!plausible(body_, bends) || (boom_ && useless_folded && !plausible(*boom_, bends))) continue;
            const auto path = with_doubt_at_cusps(draw_spells(body_.rig, bends, goal));
            const bool out = !boom_ || boom_->clear(path);
            if ((!out && useless_folded) || !body_.clear(path)) continue;
            double length = 0;
            for (const Bend& bend : bends) length += std::abs(bend.length);
            (out ? out_ : folded_) =
                RigLink{port, other, *found, length, over_crop(path, length), out && boom_};
        }
    }

    // A test at the few places where the steering changes, which is far quicker than drawing the path.
    static bool plausible(const Outline& outline, const std::vector<Bend>& bends) {
        for (const Bend& bend : bends)
            if (const Stance stance = outline.rig.stance(bend.start); !outline.clear(stance, stance))
                return false;
        return true;
    }

    // Whoever reads the plan takes the heading at a cusp from the chords beside it, and may be off by a
    // quarter of a chord's turn. So the rig must also fit there when turned that much either way.
    std::vector<Stance> with_doubt_at_cusps(const std::vector<std::vector<State>>& spells) const {
        if (spells.size() == 1) return body_.stances(spells[0]);
        std::vector<State> states = spells[0];
        for (std::size_t i = 1; i < spells.size(); ++i) {
            const State& cusp = spells[i][0];
            const double doubt = body_.rig.curvature * body_.rig.chord / 4;
            for (const double side : {1, -1})
                states.emplace_back(cusp.at, cusp.yaw + side * doubt, cusp.hitch(), cusp.curvature);
            states.insert(states.end(), spells[i].begin(), spells[i].end());
        }
        return body_.stances(states);
    }

    double over_crop(const std::vector<Stance>& path, double length) const {
        constexpr std::size_t kSamples = 6;
        double share = 0;
        for (std::size_t i = 0; i < kSamples; ++i) {
            Vec inward;
            const Vec axle = path[(2 * i + 1) * path.size() / (2 * kSamples)].last_axle.origin;
            const double beyond = search_.boundary->depth(axle, inward) - search_.headland;
            share += std::clamp(beyond * body_.rig.curvature, 0.0, 1.0) / kSamples;
        }
        return share * length;
    }

    const Outline& body_;
    const Outline* const boom_;
    const LinkSearch search_;
    const LinkEnds& ends_;
    Manoeuvres manoeuvres_;
    const TurnRules guess_rules_;
    Candidates candidates_;
    TurnFinder finder_;
    const std::vector<Pose> poses_;
    const Neighbours neighbours_;
    std::vector<Guess> guesses_;
    std::optional<RigLink> out_, folded_;
};

// The links of each port. They are the same for any number of threads.
inline std::vector<std::vector<RigLink>> link_ports(const Outline& body, const Outline* boom,
                                                    const TurnRules& rules, const LinkSearch& search,
                                                    const LinkEnds& ends, std::size_t threads) {
    std::vector<std::vector<RigLink>> links(ends.ports.size());
    std::atomic<std::size_t> next{0};
    const auto work = [&] {
        RigLinker linker(body, boom, rules, search, ends);
        for (std::size_t port; (port = next++) < links.size();) links[port] = linker.link(port);
    };
    std::vector<std::thread> pool;
    for (std::size_t i = 1; i < threads; ++i) pool.emplace_back(work);
    work();
    for (auto& thread : pool) thread.join();
    return links;
}

// A way off a lane that runs hard by the boundary. Any plain turn would swing the rig's tail over it, so the
// steering is added slowly at first, at the rate at which the tail's swing and the gain in room cancel out.
//
// `lane` holds the states from the ramp's foot on. With `gear` -1 they run back along the lane, and the ramp,
// read from its end, is a way onto the lane that keeps the nose inside. Empty if there is no such way.
inline std::vector<State> ease_away(const Outline& outline, const std::vector<State>& lane, int side,
                                    int gear, double swinging_length) {
    const Rig& rig = outline.rig;
    const double growth = std::max(1.25 * swinging_length, rig.lock_to_lock() / 2);
    for (const double first : {0.06, 0.02, 0.006}) {
        std::vector<State> ramp{lane[0]};
        double station = 0;
        for (std::size_t i = 1; i < lane.size(); ++i) {
            const double step = std::min(norm(lane[i].at - lane[i - 1].at), rig.chord),
                         now = ramp.back().curvature;
            const double added = first * std::expm1((station += step) / growth);
            const double wanted =
                std::clamp(lane[i].curvature + side * added * rig.curvature, -rig.curvature, rig.curvature);
            const double most = step * rig.sharpness;
            ramp.push_back(rig.after(ramp.back(), gear * step, std::clamp(wanted, now - most, now + most)));
            if (!outline.clear(rig.stance(ramp[i - 1]), rig.stance(ramp[i]))) break;
            if (added > 0.6) return ramp;
        }
    }
    return {};
}

}  // namespace geometry
