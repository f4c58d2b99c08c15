// Chooses, for each source pose, the few local turns that are worth having in the graph.
#pragma once

#include <tuple>

#include "turns.hpp"

namespace geometry {

// Finds the poses within `reach` of a point. They are sorted into rows of that height and along each row,
// so a search looks at a short run in each of three rows.
class Neighbours {
public:
    Neighbours(const std::vector<Pose>& poses, double reach) : poses_(poses), reach_(reach) {
        for (std::size_t i = 0; i < poses.size(); ++i)
            keys_.emplace_back(std::floor(poses[i].at.y / reach), poses[i].at.x, i);
        std::sort(keys_.begin(), keys_.end());
    }

    // (distance, index), nearest first.
    std::vector<std::pair<double, std::size_t>> around(Vec p) const {
        std::vector<std::pair<double, std::size_t>> near;
        for (const int shift : {-1, 0, 1}) {
            const double row = std::floor(p.y / reach_) + shift;
            auto key = std::lower_bound(keys_.begin(), keys_.end(), Key{row, p.x - reach_, 0});
            for (; key != keys_.end() && std::get<0>(*key) == row && std::get<1>(*key) <= p.x + reach_; ++key)
                if (const double distance = norm(poses_[std::get<2>(*key)].at - p); distance <= reach_)
                    near.emplace_back(distance, std::get<2>(*key));
        }
        std::sort(near.begin(), near.end());
        return near;
    }

private:
    using Key = std::tuple<double, double, std::size_t>;
    const std::vector<Pose>& poses_;
    double reach_;
    std::vector<Key> keys_;
};

struct Link {
    std::size_t source, target;
    Turn turn;
};

// A group of targets is a lane in one direction. A source keeps at most four turns to each group: the
// cheapest that ends heading straight on, to the left, back and to the right. To its own group it keeps
// only the turn back, since driving along the lane leads to the other targets.
inline std::vector<Link> local_links(TurnFinder& finder, double radius, const std::vector<Pose>& sources,
                                     const std::int64_t* source_groups, const std::vector<Pose>& targets,
                                     const std::int64_t* target_groups, double reach, double limit) {
    constexpr std::int64_t kTurnedBack = 2;
    const Neighbours neighbours(targets, reach);
    std::vector<Link> links;
    std::vector<std::pair<std::int64_t, Link>> kept;
    for (std::size_t source = 0; source < sources.size(); ++source) {
        kept.clear();
        const Pose& start = sources[source];
        for (const auto& [distance, target] : neighbours.around(start.at)) {
            const double turned = wrapped(targets[target].yaw - start.yaw);
            const std::int64_t quarter = std::lround(turned / (kPi / 2)) % 4;
            if (source_groups[source] == target_groups[target] && quarter != kTurnedBack) continue;
            const std::int64_t key = 4 * target_groups[target] + quarter;
            const auto slot = std::find_if(kept.begin(), kept.end(), [&](auto& k) { return k.first == key; });
            const double bound = slot == kept.end() ? limit : slot->second.turn.cost;
            // No turn is shorter than the straight line, or than the arc that changes the heading.
            if (std::max(distance, radius * std::min(turned, 2 * kPi - turned)) >= bound) continue;
            const Link link{source, target, finder.best(start, targets[target], bound)};
            if (link.turn.cost == kInfinity) continue;
            if (slot == kept.end())
                kept.emplace_back(key, link);
            else
                slot->second = link;
        }
        for (const auto& slot : kept) links.push_back(slot.second);
    }
    return links;
}

}  // namespace geometry
