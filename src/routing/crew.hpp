// A pool of threads that call one function for each of a range of numbers.
#pragma once

#include <condition_variable>
#include <exception>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

namespace routing {

// The threads live as long as the crew, and sleep between two calls of `run`. Each takes the next number
// as soon as it is free, so which worker gets which number is left to chance.
class Crew {
public:
    // Gets the number of the call, and that of the worker. A worker makes one call at a time.
    using Function = std::function<void(int, int)>;

    // The calling thread is worker 0. There are fewer workers if the system refuses more threads.
    explicit Crew(int workers);
    ~Crew();

    int size() const { return static_cast<int>(threads_.size()) + 1; }

    // Returns when calls 0 to `count` - 1 have ended, and throws what any of them has thrown.
    void run(int count, const Function& function);

private:
    void work(int worker, std::unique_lock<std::mutex>& lock);

    std::mutex mutex_;
    std::condition_variable posted_, ended_;
    const Function* function_ = nullptr;
    int count_ = 0, next_ = 0, running_ = 0;
    bool dismissed_ = false;
    std::exception_ptr thrown_;
    std::vector<std::thread> threads_;
};

}  // namespace routing
