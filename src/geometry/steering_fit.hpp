// The steering that makes a stretch of a pass cost least.
//
// This is the iterative linear-quadratic regulator, with limits on the control (Tassa, Mansard and Todorov
// 2014). Each round sweeps back along the path to find the best correction and feedback at every state, and
// then drives the path anew with those. So each path on the way is one that the rig can really steer.
#pragma once

#include <functional>

#include "pass_cost.hpp"

namespace geometry {

struct Node {
    State state;
    std::size_t chord;  // of the guide, nearest to the guided point
};

class SteeringFit {
public:
    using EndCost = std::function<void(const State&, Quadratic&)>;

    SteeringFit(const Rig& rig, const PassCost& cost, double step)
        : rig_(rig), cost_(cost), step_(step), most_change_(rig.sharpness * step) {}

    // The next state, with the steering as near to `curvature` as it can get in a step.
    State steered(const State& state, double curvature) const {
        const double reached =
            std::clamp(curvature, state.curvature - most_change_, state.curvature + most_change_);
        return rig_.after(state, step_, std::clamp(reached, -rig_.curvature, rig_.curvature));
    }

    // Improves all but the first of the nodes, until a round gains less than `enough`.
    void improve(std::vector<Node>& path, const Strictness& walls, int rounds, double enough,
                 const EndCost& end_cost) {
        double total = price(path, costs_, walls, end_cost, kInfinity);
        // Where a round finds nothing better, the next one makes smaller corrections.
        double damping = 0;
        for (int round = 0, idle = 0; round < rounds && idle < 4; ++round) {
            plan_corrections(path, damping * swing_weight());
            double reached = kInfinity, share = 1;
            for (; share > 0.03; share *= 0.35) {
                if (drive(path, share) &&
                    (reached = price(trial_, trial_costs_, walls, end_cost, total)) < total)
                    break;
            }
            const double gain = total - reached;
            if (gain > 0) {
                std::swap(path, trial_);
                std::swap(costs_, trial_costs_);
                total = reached;
            }
            if (gain < enough && gain > -enough && share == 1 && damping == 0) return;
            idle = gain < enough ? idle + 1 : 0;
            damping = gain <= 0     ? std::max(8 * damping, 8.0)
                      : share < 1   ? damping
                      : damping < 2 ? 0
                                    : damping / 4;
        }
    }

private:
    static constexpr double kSwing = 0.6;  // the cost of turning the wheels as fast as they go
    static constexpr double kTrust = 0.3;  // in turning radii
    static constexpr std::size_t kCurvature = 4;

    double swing_weight() const { return kSwing / (most_change_ * most_change_); }

    // Gives up as soon as the sum passes `limit`.
    double price(std::vector<Node>& path, std::vector<Quadratic>& costs, const Strictness& walls,
                 const EndCost& end_cost, double limit) const {
        costs.resize(path.size());
        double total = 0;
        for (std::size_t i = 1; i < path.size() && total < limit; ++i) {
            path[i].chord = path[i - 1].chord;
            costs[i] = cost_.at(path[i].state, path[i].chord, walls);
            if (end_cost && i + 1 == path.size()) end_cost(path[i].state, costs[i]);
            const double change = path[i].state.curvature - path[i - 1].state.curvature;
            total += costs[i].value + 0.5 * swing_weight() * change * change;
        }
        return total;
    }

    // How the next state answers to this one (`a`), and to a change of the steering (`b`).
    void linearise(const State& from, const State& to, Matrix& a, Row& b) const {
        const Vec aside = left_of(to.at - from.at);
        a = {Row{1, 0, aside.x, 0, aside.x * step_ / 2}, Row{0, 1, aside.y, 0, aside.y * step_ / 2},
             Row{0, 0, 1, 0, step_}, Row{}, Row{0, 0, 0, 0, 1}};
        b = {aside.x * step_ / 6, aside.y * step_ / 6, step_ / 2, 0, 1};
        if (!rig_.tows()) return;
        const double curvature = (from.curvature + to.curvature) / 2;
        const auto [cos, sin] = mean_hitch_way(from, to);
        const double half = std::exp(-step_ / 2 * (cos + curvature * rig_.hitch * sin) / rig_.trailer_length);
        a[3][3] = half * half;
        a[3][4] = step_ * half * (1 + rig_.hitch * cos / rig_.trailer_length);
        b[3] = a[3][4] / 2;
    }

    void plan_corrections(const std::vector<Node>& path, double damping) {
        corrections_.resize(path.size());
        gains_.resize(path.size());
        Row slope{};
        Matrix growth{};
        for (std::size_t i = path.size() - 1; i > 0; --i) {
            for (std::size_t r = 0; r < kStateSize; ++r) {
                slope[r] += costs_[i].slope[r];
                for (std::size_t c = 0; c < kStateSize; ++c) growth[r][c] += costs_[i].growth[r][c];
            }
            const State &from = path[i - 1].state, &to = path[i].state;
            Matrix a, grown{};
            Row b, coupling{}, carried{};
            linearise(from, to, a, b);
            const double change = to.curvature - from.curvature;
            double force = swing_weight() * change, stiffness = swing_weight() + damping;
            for (std::size_t r = 0; r < kStateSize; ++r) {
                force += b[r] * slope[r];
                for (std::size_t c = 0; c < kStateSize; ++c) {
                    stiffness += b[r] * growth[r][c] * b[c];
                    carried[c] += a[r][c] * slope[r];
                    for (std::size_t k = 0; k <= c; ++k)
                        grown[r][c] += growth[r][k] * a[k][c];  // a is triangular
                    coupling[c] += b[r] * grown[r][c];
                }
            }
            double& correction = corrections_[i] = -force / stiffness;
            Row& gain = gains_[i];
            for (std::size_t c = 0; c < kStateSize; ++c) gain[c] = -coupling[c] / stiffness;
            limit(from.curvature, change, correction, gain);
            for (std::size_t r = 0; r < kStateSize; ++r) {
                slope[r] = carried[r] + gain[r] * (stiffness * correction + force) + coupling[r] * correction;
                for (std::size_t c = 0; c <= r; ++c) {
                    double sum = gain[r] * (stiffness * gain[c] + coupling[c]) + coupling[r] * gain[c];
                    for (std::size_t k = 0; k <= r; ++k) sum += a[k][r] * grown[k][c];
                    growth[r][c] = growth[c][r] = sum;
                }
            }
        }
    }

    // Wheels that turn as fast as they can answer to no feedback, and those at full lock only stay there.
    void limit(double curvature, double change, double& correction, Row& gain) const {
        const double side = change + correction < 0 ? -1 : 1, to_lock = rig_.curvature - side * curvature;
        const double most = std::min(most_change_, to_lock);
        if (side * (change + correction) <= most) return;
        correction = side * most - change;
        gain = {};
        gain[kCurvature] = to_lock < most_change_ ? -1 : 0;
    }

    // False if the path has moved further than the slopes can be trusted for.
    bool drive(const std::vector<Node>& path, double share) {
        trial_ = path;
        for (std::size_t i = 1; i < path.size(); ++i) {
            const State &was = path[i - 1].state, &is = trial_[i - 1].state;
            const Row moved{is.at.x - was.at.x, is.at.y - was.at.y, is.yaw - was.yaw, hitch_beyond(is, was),
                            is.curvature - was.curvature};
            double change = path[i].state.curvature - was.curvature + share * corrections_[i];
            for (std::size_t c = 0; c < kStateSize; ++c) change += gains_[i][c] * moved[c];
            trial_[i].state = steered(is, is.curvature + change);
            if (square(trial_[i].state.at - path[i].state.at) * rig_.curvature * rig_.curvature >
                kTrust * kTrust)
                return false;
        }
        return true;
    }

    const Rig rig_;
    const PassCost& cost_;
    const double step_, most_change_;
    std::vector<Node> trial_;
    std::vector<Quadratic> costs_, trial_costs_;
    std::vector<double> corrections_;
    std::vector<Row> gains_;
};

}  // namespace geometry
