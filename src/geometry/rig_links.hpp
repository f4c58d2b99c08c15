// Chooses, for each port, the few manoeuvres to or from the states near it that are worth having in the graph.
#pragma once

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
    int tries;              // other states that are tried for each group and direction
    const Walls* boundary;  // the crop begins `headland` metres from it
    double headland;
};

class RigLinker {
public:
    // `boom` is null where links are driven with the implement in.
    RigLinker(const Outline& body, const Outline* boom, const TurnRules& rules, const LinkSearch& search)
        : body_(body), boom_(boom), search_(search), manoeuvres_(body.rig, rules) {}

    // A port keeps at most one link with the implement out, and one cheaper one with it in, for each group
    // of other states and each of four directions.
    std::vector<RigLink> link(const std::vector<State>& ports, const std::int64_t* port_groups,
                              const std::vector<State>& others, const std::int64_t* other_groups) {
        std::vector<Pose> ends;
        for (const State& other : others) ends.push_back(end_of(other, !search_.leaving));
        const Neighbours neighbours(ends, search_.reach);
        std::vector<std::tuple<std::int64_t, double, std::size_t>> ranked;
        for (std::size_t port = 0; port < ports.size(); ++port) {
            const Pose here = end_of(ports[port], search_.leaving);
            ranked.clear();
            for (const auto& near : neighbours.around(here.at)) {
                const Pose& there = ends[near.second];
                const std::int64_t quarter = std::lround(wrapped(there.yaw - here.yaw) / (kPi / 2)) % 4;
                // Driving along its own lane leads a port to all of that but the part that faces it.
                if (port_groups[port] == other_groups[near.second] && quarter != 2) continue;
                const double guess = search_.leaving ? manoeuvres_.guess(here, there, search_.limit)
                                                     : manoeuvres_.guess(there, here, search_.limit);
                if (guess < kInfinity)
                    ranked.emplace_back(4 * other_groups[near.second] + quarter, guess, near.second);
            }
            std::sort(ranked.begin(), ranked.end());
            for (std::size_t first = 0, end = 0; first < ranked.size(); first = end) {
                while (end < ranked.size() && std::get<0>(ranked[end]) == std::get<0>(ranked[first])) ++end;
                out_.reset();
                folded_.reset();
                // Neighbours on a lane mostly fail alike, so each failure is followed by a longer stride.
                for (std::size_t i = first, tried = 0; i < end && int(tried) < search_.tries && !out_;
                     i += ++tried)
                    try_pair(port, ports[port], std::get<2>(ranked[i]), others[std::get<2>(ranked[i])]);
                if (out_) links_.push_back(*out_);
                if (folded_ && (!out_ || folded_->manoeuvre.cost < out_->manoeuvre.cost))
                    links_.push_back(*folded_);
            }
        }
        return std::move(links_);
    }

private:
    static constexpr std::size_t kMostSketches = 4;

    Pose end_of(const State& state, bool leaving) const {
        return leaving ? manoeuvres_.leaving(state) : manoeuvres_.arriving(state);
    }

    void try_pair(std::size_t port, const State& here, std::size_t other, const State& there) {
        const State &start = search_.leaving ? here : there, &goal = search_.leaving ? there : here;
        const auto& sketches = manoeuvres_.sketches(start, goal, search_.limit);
        for (std::size_t i = 0; i < std::min(sketches.size(), kMostSketches) && !out_; ++i) {
            const auto found = manoeuvres_.solve(start, goal, sketches[i]);
            if (!found || found->cost >= search_.limit) continue;
            const auto& bends = manoeuvres_.bends(start, *found, goal.curvature);
            if (!plausible(bends)) continue;
            const auto path = with_doubt_at_cusps(draw_spells(body_.rig, bends, goal));
            const bool out = !boom_ || boom_->clear(path);
            if ((!out && folded_ && folded_->manoeuvre.cost <= found->cost) || !body_.clear(path)) continue;
            double length = 0;
            for (const Bend& bend : bends) length += std::abs(bend.length);
            (out ? out_ : folded_) = RigLink{port, other, *found, length, over_crop(path, length), out && boom_};
        }
    }

    // A test at the few places where the steering changes, which is far quicker than drawing the path.
    bool plausible(const std::vector<Bend>& bends) const {
        for (const Bend& bend : bends)
            if (const Stance stance = body_.rig.stance(bend.start); !body_.clear(stance, stance)) return false;
        return true;
    }

    // Whoever reads the plan takes the heading at a cusp from the chords beside it, and may be off by a
    // quarter of a chord's turn. So the rig must also fit there when turned that much either way.
    std::vector<Stance> with_doubt_at_cusps(const std::vector<std::vector<State>>& spells) const {
        std::vector<State> states = spells[0];
        for (std::size_t i = 1; i < spells.size(); ++i) {
            for (const double side : {1, -1}) {
                states.push_back(spells[i][0]);
                states.back().yaw += side * body_.rig.curvature * body_.rig.chord / 4;
            }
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
    Manoeuvres manoeuvres_;
    std::optional<RigLink> out_, folded_;
    std::vector<RigLink> links_;
};

// A way off a lane that runs hard by the boundary. Any plain turn would swing the rig's tail over it, so the
// steering is added slowly at first, at the rate at which the tail's swing and the gain in room cancel out.
//
// `lane` holds the states from the ramp's foot on. With `gear` -1 they run back along the lane, and the ramp,
// read from its end, is a way onto the lane that keeps the nose inside. Empty if there is no such way.
inline std::vector<State> ease_away(const Outline& outline, const std::vector<State>& lane, int side, int gear,
                                    double swinging_length) {
    const Rig& rig = outline.rig;
    const double growth = std::max(1.25 * swinging_length, rig.lock_to_lock() / 2);
    for (const double first : {0.06, 0.02, 0.006}) {
        std::vector<State> ramp{lane[0]};
        double station = 0;
        for (std::size_t i = 1; i < lane.size(); ++i) {
            const double step = std::min(norm(lane[i].at - lane[i - 1].at), rig.chord), now = ramp.back().curvature;
            const double added = first * std::expm1((station += step) / growth);
            const double wanted = std::clamp(lane[i].curvature + side * added * rig.curvature, -rig.curvature, rig.curvature);
            const double most = step * rig.sharpness;
            ramp.push_back(rig.after(ramp.back(), gear * step, std::clamp(wanted, now - most, now + most)));
            if (!outline.clear(rig.stance(ramp[i - 1]), rig.stance(ramp[i]))) break;
            if (added > 0.6) return ramp;
        }
    }
    return {};
}

}  // namespace geometry
