// Threads that share out numbered jobs.
#pragma once

#include <condition_variable>
#include <exception>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

namespace routing {

class Crew {
public:
    // Gets the number of the job, and that of the worker, which runs one job at a time.
    using Job = std::function<void(int, int)>;

    // The calling thread is worker 0. There are fewer workers if the system refuses more threads.
    explicit Crew(int workers);
    ~Crew();

    int size() const { return static_cast<int>(threads_.size()) + 1; }

    // Returns when jobs 0 to `count` - 1 have ended, and throws what any of them has thrown.
    void run(int count, const Job& job);

private:
    void work(int worker, std::unique_lock<std::mutex>& lock);

    std::mutex mutex_;
    std::condition_variable posted_, ended_;
    const Job* job_ = nullptr;
    int count_ = 0, next_ = 0, running_ = 0;
    bool dismissed_ = false;
    std::exception_ptr thrown_;
    std::vector<std::thread> threads_;
};

}  // namespace routing
