// Shortest paths and strong components. scipy.sparse.csgraph has both, but importing it takes longer
// than planning a field, and it can neither stop at a target nor change a few weights between searches.
#pragma once

#include <atomic>
#include <cstdint>
#include <functional>
#include <numeric>
#include <optional>
#include <queue>
#include <thread>
#include <utility>
#include <vector>

#include "shapes.hpp"

namespace geometry {

// A directed graph whose edges are fixed and whose weights may change. Edges keep the caller's numbers.
class Graph {
public:
    Graph(std::size_t nodes, std::size_t edges, const std::int64_t* from, const std::int64_t* to,
          const double* weights)
        : first_(nodes + 1), out_(edges), slots_(edges), tails_(from, from + edges) {
        for (std::size_t e = 0; e < edges; ++e) ++first_[from[e] + 1];
        std::partial_sum(first_.begin(), first_.end(), first_.begin());
        auto next = first_;
        for (std::size_t e = 0; e < edges; ++e)
            out_[slots_[e] = next[from[e]]++] = {weights[e], std::uint32_t(to[e]), std::uint32_t(e)};
        if (const double total = std::accumulate(weights, weights + edges, 0.0); total > 0)
            buckets_per_cost_ = 16 * double(edges) / total;
    }

    std::size_t node_count() const { return first_.size() - 1; }
    std::size_t edge_count() const { return out_.size(); }
    void set_weight(std::size_t edge, double weight) { out_[slots_[edge]].weight = weight; }

    // Fills a row of `matrix` for each source, with a column for each target.
    void costs(const std::vector<std::int64_t>& sources, const std::vector<std::int64_t>& targets,
               double* matrix, std::size_t threads) const {
        std::atomic<std::size_t> next{0};
        const auto work = [&] {
            Search search(*this);
            for (std::size_t row; (row = next++) < sources.size();) {
                search.run(sources[row]);
                for (std::size_t column = 0; column < targets.size(); ++column)
                    matrix[row * targets.size() + column] = search.cost[targets[column]];
            }
        };
        std::vector<std::thread> pool;
        for (std::size_t i = 1; i < threads; ++i) pool.emplace_back(work);
        work();
        for (auto& thread : pool) thread.join();
    }

    // The edges of a shortest path, in order. This uses a heap: the weights of fitted curves differ by many
    // powers of ten, so that nearly all nodes would share one bucket.
    std::optional<std::vector<std::int64_t>> path(std::int64_t source, std::int64_t target) const {
        if (source == target) return std::vector<std::int64_t>{};
        using Entry = std::pair<double, std::uint32_t>;
        std::priority_queue<Entry, std::vector<Entry>, std::greater<>> heap;
        std::vector<double> cost(node_count(), kInfinity);
        std::vector<std::uint32_t> via(node_count());
        heap.emplace(cost[source] = 0, std::uint32_t(source));
        while (!heap.empty() && heap.top().second != target) {
            const auto [total, node] = heap.top();
            heap.pop();
            if (total != cost[node]) continue;
            for (std::uint32_t slot = first_[node]; slot < first_[node + 1]; ++slot)
                if (const Edge& edge = out_[slot]; total + edge.weight < cost[edge.head]) {
                    heap.emplace(cost[edge.head] = total + edge.weight, edge.head);
                    via[edge.head] = edge.id;
                }
        }
        if (cost[target] == kInfinity) return std::nullopt;
        std::vector<std::int64_t> edges;
        for (std::int64_t node = target; node != source; node = tails_[edges.back()])
            edges.push_back(via[node]);
        std::reverse(edges.begin(), edges.end());
        return edges;
    }

    // A label for each node, shared by the nodes that can reach each other (Tarjan, without recursion).
    std::vector<std::int64_t> components() const {
        std::vector<std::int64_t> label(node_count(), -1), order(node_count(), -1), low(node_count());
        std::vector<std::uint32_t> open, calls, next(first_);
        std::int64_t visited = 0, labels = 0;
        const auto enter = [&](std::uint32_t node) {
            order[node] = low[node] = visited++;
            open.push_back(node);
            calls.push_back(node);
        };
        for (std::uint32_t root = 0; root < node_count(); ++root) {
            if (order[root] < 0) enter(root);
            while (!calls.empty()) {
                const std::uint32_t node = calls.back();
                if (next[node] < first_[node + 1]) {
                    const std::uint32_t head = out_[next[node]++].head;
                    if (order[head] < 0)
                        enter(head);
                    else if (label[head] < 0)
                        low[node] = std::min(low[node], order[head]);
                    continue;
                }
                calls.pop_back();
                if (!calls.empty()) low[calls.back()] = std::min(low[calls.back()], low[node]);
                if (low[node] != order[node]) continue;
                for (; label[node] < 0; open.pop_back()) label[open.back()] = labels;
                ++labels;
            }
        }
        return label;
    }

private:
    struct Edge {
        double weight;
        std::uint32_t head, id;
    };

    // Dijkstra's search with buckets of similar cost in place of a heap, which is about twice as fast here.
    // A bucket is not sorted, so a node whose cost falls within it is scanned again. That keeps costs exact.
    struct Search {
        struct Entry {
            double cost;
            std::uint32_t node;
            std::int32_t next;
        };
        const Graph& graph;
        std::vector<double> cost;
        std::vector<Entry> entries;
        std::vector<std::int32_t> buckets;  // each the head of a list in `entries`

        explicit Search(const Graph& graph) : graph(graph) {}

        void run(std::int64_t source) {
            cost.assign(graph.node_count(), kInfinity);
            entries.clear();
            buckets.clear();
            reach(std::uint32_t(source), 0);
            for (std::size_t bucket = 0; bucket < buckets.size(); ++bucket)
                while (buckets[bucket] >= 0)
                    for (std::int32_t next = std::exchange(buckets[bucket], -1); next >= 0;) {
                        const Entry entry = entries[next];
                        next = entry.next;
                        if (entry.cost == cost[entry.node]) scan(entry);
                    }
        }

        void scan(const Entry& entry) {
            for (std::uint32_t slot = graph.first_[entry.node]; slot < graph.first_[entry.node + 1]; ++slot)
                if (const Edge& edge = graph.out_[slot]; entry.cost + edge.weight < cost[edge.head])
                    reach(edge.head, entry.cost + edge.weight);
        }

        void reach(std::uint32_t node, double total) {
            const auto bucket =
                std::size_t(std::min(total * graph.buckets_per_cost_, double(32 * graph.edge_count())));
            if (bucket >= buckets.size()) buckets.resize(bucket + 64, -1);
            entries.push_back({cost[node] = total, node, buckets[bucket]});
            buckets[bucket] = std::int32_t(entries.size() - 1);
        }
    };

    double buckets_per_cost_ = 0;
    std::vector<std::uint32_t> first_;  // by node: where its edges begin in `out_`
    std::vector<Edge> out_;             // sorted by the node that they leave
    std::vector<std::uint32_t> slots_;  // by edge: its place in `out_`
    std::vector<std::int64_t> tails_;   // by edge: the node that it leaves
};

}  // namespace geometry
