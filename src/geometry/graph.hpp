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

class Graph {
public:
    Graph(size_t nodes, size_t edges, int64_t const *from, int64_t const *to, double const *weights)
        : first(nodes + 1), out(edges), slots(edges), tails(from, from + edges) {
        for (size_t e = 0; e < edges; ++e)
            ++first[from[e] + 1];
        std::partial_sum(first.begin(), first.end(), first.begin());
        auto next = first;
        for (size_t e = 0; e < edges; ++e)
            out[slots[e] = next[from[e]]++] = {weights[e], uint32_t(to[e]), uint32_t(e)};
        if (double const total = std::accumulate(weights, weights + edges, 0.0); total > 0)
            perBucket = 16 * double(edges) / total;
    }

    size_t nodeCount() const { return first.size() - 1; }
    size_t edgeCount() const { return out.size(); }
    void setWeight(size_t edge, double weight) { out[slots[edge]].weight = weight; }

    // Fills a row of `matrix` for each source, with a column for each target.
    void costs(std::vector<int64_t> const &sources, std::vector<int64_t> const &targets, double *matrix,
               size_t threads) const {
        std::atomic<size_t> next{0};
        auto const work = [&] {
            Search search(*this);
            for (size_t row; (row = next++) < sources.size();) {
                search.run(sources[row]);
                for (size_t column = 0; column < targets.size(); ++column)
                    matrix[row * targets.size() + column] = search.cost[targets[column]];
            }
        };
        std::vector<std::thread> pool;
        for (size_t i = 1; i < threads; ++i)
            pool.emplace_back(work);
        work();
        for (auto &thread : pool)
            thread.join();
    }

    // The edges of a shortest path, in order. This uses a heap: the weights of fitted curves differ by many
    // powers of ten, so that nearly all nodes would share one bucket.
    std::optional<std::vector<int64_t>> path(int64_t source, int64_t target) const {
        using Entry = std::pair<double, uint32_t>;
        std::priority_queue<Entry, std::vector<Entry>, std::greater<>> heap;
        std::vector<double> cost(nodeCount(), INF);
        std::vector<uint32_t> via(nodeCount());
        heap.emplace(cost[source] = 0, uint32_t(source));
        while (!heap.empty() && heap.top().second != target) {
            auto const [total, node] = heap.top();
            heap.pop();
            if (total != cost[node])
                continue;
            for (uint32_t slot = first[node]; slot < first[node + 1]; ++slot)
                if (Edge const &edge = out[slot]; total + edge.weight < cost[edge.head]) {
                    heap.emplace(cost[edge.head] = total + edge.weight, edge.head);
                    via[edge.head] = edge.id;
                }
        }
        if (cost[target] == INF)
            return std::nullopt;
        std::vector<int64_t> edges;
        for (int64_t node = target; node != source; node = tails[edges.back()])
            edges.push_back(via[node]);
        std::reverse(edges.begin(), edges.end());
        return edges;
    }

    // A label for each node, shared by the nodes that can reach each other (Tarjan, without recursion).
    std::vector<int64_t> components() const {
        std::vector<int64_t> label(nodeCount(), -1), order(nodeCount(), -1), low(nodeCount());
        std::vector<uint32_t> open, calls, next(first);
        int64_t visited = 0, labels = 0;
        auto const enter = [&](uint32_t node) {
            order[node] = low[node] = visited++;
            open.push_back(node);
            calls.push_back(node);
        };
        for (uint32_t root = 0; root < nodeCount(); ++root) {
            if (order[root] < 0)
                enter(root);
            while (!calls.empty()) {
                uint32_t const node = calls.back();
                if (next[node] < first[node + 1]) {
                    uint32_t const head = out[next[node]++].head;
                    if (order[head] < 0)
                        enter(head);
                    else if (label[head] < 0)
                        low[node] = std::min(low[node], order[head]);
                    continue;
                }
                calls.pop_back();
                if (!calls.empty())
                    low[calls.back()] = std::min(low[calls.back()], low[node]);
                if (low[node] != order[node])
                    continue;
                for (; label[node] < 0; open.pop_back())
                    label[open.back()] = labels;
                ++labels;
            }
        }
        return label;
    }

private:
    struct Edge {
        double weight;
        uint32_t head, id;
    };

    // Dijkstra's search with buckets for a heap, which is about twice as fast here. A node that improves
    // within its bucket is scanned again in a later round, so the costs are exact.
    struct Search {
        struct Entry {
            double cost;
            uint32_t node;
            int32_t next;
        };
        Graph const &graph;
        std::vector<double> cost;
        std::vector<Entry> entries;
        std::vector<int32_t> buckets;  // each the head of a list in `entries`

        explicit Search(Graph const &graph) : graph(graph) {}

        void run(int64_t source) {
            cost.assign(graph.nodeCount(), INF);
            entries.clear();
            buckets.clear();
            reach(uint32_t(source), 0);
            for (size_t bucket = 0; bucket < buckets.size(); ++bucket)
                while (buckets[bucket] >= 0)
                    for (int32_t next = std::exchange(buckets[bucket], -1); next >= 0;) {
                        Entry const entry = entries[next];
                        next = entry.next;
                        if (entry.cost == cost[entry.node])
                            scan(entry);
                    }
        }

        void scan(Entry const &entry) {
            for (uint32_t slot = graph.first[entry.node]; slot < graph.first[entry.node + 1]; ++slot)
                if (Edge const &edge = graph.out[slot]; entry.cost + edge.weight < cost[edge.head])
                    reach(edge.head, entry.cost + edge.weight);
        }

        void reach(uint32_t node, double total) {
            auto const bucket = size_t(std::min(total * graph.perBucket, double(32 * graph.edgeCount())));
            if (bucket >= buckets.size())
                buckets.resize(bucket + 64, -1);
            entries.push_back({cost[node] = total, node, buckets[bucket]});
            buckets[bucket] = int32_t(entries.size() - 1);
        }
    };

    double perBucket = 0;  // buckets in a unit of cost
    std::vector<uint32_t> first;
    std::vector<Edge> out;
    std::vector<uint32_t> slots;
    std::vector<int64_t> tails;
};
