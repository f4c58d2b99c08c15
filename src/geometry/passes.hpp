// Fits a rig's path to a guide of any length, a window at a time, as a driver looks ahead.
//
// The path can always be steered. Where the guide leads through ground that the rig does not fit on, the
// path crosses a wall, and the caller cuts that part out.
#pragma once

#include <optional>
#include <utility>

#include "steering_fit.hpp"

namespace geometry {

struct FittedPass {
    std::vector<State> states;
    bool closed;
};

class PassFitter {
public:
    // `sight` is how far ahead the rig must look to take a corner well.
    PassFitter(const Outline& outline, std::vector<Vec> guide, const Aim& aim, double sight,
               double guarded_until)
        : outline_(outline),
          rig_(outline.rig),
          guide_(std::move(guide)),
          aim_(aim),
          step_(rig_.chord * std::clamp(std::round(1 / (8 * rig_.curvature * rig_.chord)), 1.0, 4.0)),
          sight_(std::size_t(sight / step_) + 2),
          cost_(outline, guide_, aim, step_, guarded_until),
          fit_(rig_, cost_, step_) {}

    // From the guide's start to the station `end`. For a ring, `lap` is its length, and the guide goes round
    // it more than once: the path then ends by running into itself a lap earlier. It breaks where the rig
    // cannot follow at all. Without a `start`, the rig begins in line on the guide.
    std::vector<FittedPass> fit(double end, double lap, const std::optional<State>& start) {
        std::vector<FittedPass> passes;
        std::size_t stride = 2 * sight_;
        if (lap > 0) stride = std::clamp(std::size_t(lap / 3 / step_), std::size_t(2), stride);
        begin_at(0);
        if (start) window_[0].state = *start;
        while (true) {
            extend(stride + sight_);
            const double from = station(window_.front());
            const auto past =
                std::find_if(window_.begin(), window_.end(), [&](auto& n) { return station(n) >= end; });
            const auto left = std::size_t(past - window_.begin());
            if (lap > 0 && past != window_.end() && left <= 2 * stride && passes.empty() && left > 1) {
                if (auto ring = closed(left, end - lap)) return {*ring};
                lap = 0;
                continue;
            }
            Strictness walls{kSoftest, {}};
            settle(stride + sight_ / 3, walls, nullptr);
            std::size_t taken = 0;
            while (taken < stride && station(window_[taken]) < end) done_.push_back(window_[taken++]);
            window_.erase(window_.begin(), window_.begin() + std::ptrdiff_t(taken));
            const bool finished = station(window_.front()) >= end;
            const bool lost = station(window_.front()) - from < 0.2 * double(taken) * step_;
            if (!finished && !lost) continue;
            done_.push_back(window_.front());
            if (done_.size() > 1) passes.push_back({drawn(bends_of(done_)), false});
            const double onward = from + double(stride) * step_ / 2;
            if (finished || onward >= end) return passes;
            begin_at(onward);
        }
    }

private:
    static constexpr double kSoftest =
        30;  // stiff walls from the start would leave the fit stuck against them

    double station(const Node& node) const {
        const Vec point = cost_.guided_point(rig_.stance(node.state));
        return guide_.stations[node.chord] + guide_.frame(node.chord).local(point).x;
    }

    // In line, with the guided point on the guide.
    void begin_at(double start) {
        const std::size_t chord = guide_.chord_at(start);
        const Frame line = guide_.frame(chord);
        State state{{0, 0}, angle(line.ahead), 0, 0};
        state.at = line.origin - cost_.guided_point(rig_.stance(state));
        done_.clear();
        window_ = {{state, chord}};
    }

    // Fills the window by steering the tractor along the guide. The last fit's far end is dropped first,
    // since it was made with no view of what follows.
    void extend(std::size_t count) {
        window_.resize(std::min(window_.size(), sight_ / 2 + 1));
        const double lead = (aim_.bar.on_last_axle ? rig_.hitch + rig_.trailer_length : 0) - aim_.bar.front;
        const double radius = 1 / rig_.curvature, ahead = 0.4 * radius + rig_.lock_to_lock() / 2;
        std::size_t beside = guide_.chord_at(station(window_.back()) + lead);
        while (window_.size() <= count) {
            Node node = window_.back();
            beside = guide_.nearest(node.state.at, beside);
            // Aiming at a heading, unlike aiming at a point, cannot end in circles round that point.
            const double off = guide_.frame(beside).local(node.state.at).y;
            const double onward = angle(guide_.frame(guide_.chord_at(guide_.stations[beside] + ahead)).ahead);
            const double heading = onward - std::atan(off / (radius + 2 * ahead));
            node.state = fit_.steered(node.state, least_angle(heading - node.state.yaw) / ahead);
            node.chord = guide_.nearest(cost_.guided_point(rig_.stance(node.state)), node.chord);
            window_.push_back(node);
        }
        fit_.improve(window_, {}, 3, 0.5, nullptr);
    }

    // Makes the walls stricter until the first nodes of the window keep clear of them, or that seems
    // hopeless.
    void settle(std::size_t count, Strictness& walls, const SteeringFit::EndCost& end_cost) {
        for (int round = 0; round < 6; ++round) {
            fit_.improve(window_, walls, 40, 0.1, end_cost);
            // No steering can mend the first node, nor a stretch of the guide that is not guarded.
            auto first = window_.begin(), end = first + std::ptrdiff_t(std::min(count + 1, window_.size()));
            while (first != end && !outline_.fits(first->state)) ++first;
            while (first != end && !cost_.guards(end[-1].chord)) --end;
            if (end - first < 2) return;
            const auto path = outline_.stances(drawn(bends_of({first, end})));
            if (outline_.clear(path)) return;
            if (walls.stiffness < 3e3) {
                walls.stiffness *= 10;
                continue;
            }
            std::size_t touching = 0;
            for (std::size_t i = 1; i < path.size(); ++i)
                if (!outline_.clear(path[i - 1], path[i]) && touching++ % 4 == 0)
                    walls.troubles.push_back(path[i].tractor.origin);
            if (touching > 12) return;  // more than a graze
        }
    }

    // Steers the last `count` steps into the path that passed the station `joint` a lap ago.
    std::optional<FittedPass> closed(std::size_t count, double joint) {
        std::size_t at = 0;
        while (at + 2 < done_.size() && station(done_[at]) < joint) ++at;
        if (at + 2 >= done_.size()) return std::nullopt;
        auto bends = bends_of(done_);
        const auto spare = window_;
        window_.resize(count + 1);
        double into = 0, weight = 0;
        const auto misses = [&](const State& state) {
            const auto gap = [&](std::size_t i) {
                return square(0.5 * (done_[i].state.at + done_[i + 1].state.at) - state.at);
            };
            while (at + 1 < bends.size() && gap(at + 1) < gap(at)) ++at;
            while (at > 0 && gap(at - 1) < gap(at)) --at;
            State there = bends[at].start;
            into = 0;
            for (int i = 0; i < 3; ++i)
                there = rig_.along(bends[at], into += rig_.stance(there).tractor.local(state.at).x);
            const Frame frame = rig_.stance(there).tractor;
            const Vec way = frame.ahead;
            const double turning = there.curvature, radius = 1 / rig_.curvature;
            const double folding = (done_[at + 1].state.hitch() - done_[at].state.hitch()) / step_;
            const double steering = (bends[at].end_curvature - bends[at].start.curvature) / step_;
            const auto less_drift = [&](std::size_t member, double rate, double scale) {
                Row change{-rate * way.x * scale, -rate * way.y * scale, 0, 0, 0};
                change[member] = scale;
                return change;
            };
            return std::array<std::pair<double, Row>, 4>{
                {{frame.local(state.at).y, {-way.y, way.x, 0, 0, 0}},
                 {least_angle(state.yaw - there.yaw) * radius, less_drift(2, turning, radius)},
                 {(state.hitch() - there.hitch()) * radius, less_drift(3, folding, radius)},
                 {(state.curvature - there.curvature) * radius, less_drift(4, steering, radius)}}};
        };
        const SteeringFit::EndCost end_cost = [&](const State& state, Quadratic& cost) {
            for (const auto& [error, change] : misses(state)) cost.add_square(error, weight, change);
        };
        Strictness walls{kSoftest, {}};
        for (const double pull : {10.0, 1e4, 1e7}) {
            weight = pull;
            settle(count, walls, end_cost);
        }
        const auto left = misses(window_.back().state);
        if (std::any_of(left.begin(), left.end(), [](auto& miss) { return std::abs(miss.first) > 1e-3; })) {
            window_ = spare;
            return std::nullopt;
        }
        bends[at] = {rig_.along(bends[at], into), step_ - into, bends[at].end_curvature};
        bends.erase(bends.begin(), bends.begin() + std::ptrdiff_t(at + (bends[at].length < 1e-6)));
        window_.insert(window_.begin(), done_.back());
        for (const Bend& bend : bends_of(window_)) bends.push_back(bend);
        auto states = drawn(bends);
        states.back().at = states.front().at;
        return FittedPass{states, true};
    }

    std::vector<Bend> bends_of(const std::vector<Node>& nodes) const {
        std::vector<Bend> bends;
        for (std::size_t i = 1; i < nodes.size(); ++i)
            bends.push_back({nodes[i - 1].state, step_, nodes[i].state.curvature});
        return bends;
    }

    std::vector<State> drawn(const std::vector<Bend>& bends) const {
        return rig_.draw(bends.data(), bends.data() + bends.size());
    }

    const Outline& outline_;
    const Rig rig_;
    const GuideLine guide_;
    const Aim aim_;
    const double step_;
    const std::size_t sight_;
    const PassCost cost_;
    SteeringFit fit_;
    std::vector<Node> done_, window_;
};

}  // namespace geometry
