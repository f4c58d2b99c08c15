// Chooses, for each source pose, the few local turns that are worth having in the graph.
#pragma once

#include <tuple>

#include "turns.hpp"

// Points sorted into rows as high as the search radius, and along each row.
class Neighbours {
public:
    Neighbours(std::vector<Pose> const &poses, double reach) : poses(poses), reach(reach) {
        for (size_t i = 0; i < poses.size(); ++i)
            keys.emplace_back(std::floor(poses[i].at.y / reach), poses[i].at.x, i);
        std::sort(keys.begin(), keys.end());
    }

    // (distance, index), nearest first.
    std::vector<std::pair<double, size_t>> around(Vec p) const {
        std::vector<std::pair<double, size_t>> near;
        for (int const shift : {-1, 0, 1}) {
            double const row = std::floor(p.y / reach) + shift;
            auto key = std::lower_bound(keys.begin(), keys.end(), Key{row, p.x - reach, 0});
            for (; key != keys.end() && std::get<0>(*key) == row && std::get<1>(*key) <= p.x + reach; ++key)
                if (double const distance = norm(poses[std::get<2>(*key)].at - p); distance <= reach)
                    near.emplace_back(distance, std::get<2>(*key));
        }
        std::sort(near.begin(), near.end());
        return near;
    }

private:
    using Key = std::tuple<double, double, size_t>;
    std::vector<Pose> const &poses;
    double reach;
    std::vector<Key> keys;
};

struct Link {
    size_t source, target;
    Turn turn;
};

// Keeps the cheapest turn to each group of targets (a lane in one direction) for each of: straight on,
// left, back and right. Within its own group a source needs only the turn back; the lane is the rest.
inline std::vector<Link> localLinks(TurnFinder &finder, double radius, std::vector<Pose> const &sources,
                                    int64_t const *sourceGroups, std::vector<Pose> const &targets,
                                    int64_t const *targetGroups, double reach, double limit) {
    constexpr int64_t BACK = 2;
    Neighbours const neighbours(targets, reach);
    std::vector<Link> links;
    std::vector<std::pair<int64_t, Link>> kept;
    for (size_t source = 0; source < sources.size(); ++source) {
        kept.clear();
        Pose const &start = sources[source];
        for (auto const &[distance, target] : neighbours.around(start.at)) {
            double const turned = wrapped(targets[target].yaw - start.yaw);
            int64_t const quarter = std::lround(turned / (PI / 2)) % 4;
            if (sourceGroups[source] == targetGroups[target] && quarter != BACK)
                continue;
            int64_t const key = 4 * targetGroups[target] + quarter;
            auto const slot = std::find_if(kept.begin(), kept.end(), [&](auto &k) { return k.first == key; });
            double const bound = slot == kept.end() ? limit : slot->second.turn.cost;
            if (std::max(distance, radius * std::min(turned, 2 * PI - turned)) >= bound)
                continue;
            Link const link{source, target, finder.best(start, targets[target], bound)};
            if (link.turn.cost == INF)
                continue;
            if (slot == kept.end())
                kept.emplace_back(key, link);
            else
                slot->second = link;
        }
        for (auto const &slot : kept)
            links.push_back(slot.second);
    }
    return links;
}
