#include "crew.hpp"

#include <system_error>

namespace routing {

Crew::Crew(int workers) {
    threads_.reserve(workers);
    try {
        for (int worker = 1; worker < workers; ++worker)
            threads_.emplace_back([this, worker] {
                std::unique_lock lock(mutex_);
                while (!dismissed_) {
                    work(worker, lock);
                    posted_.wait(lock, [this] { return dismissed_ || next_ < count_; });
                }
            });
    } catch (const std::system_error&) {
        // Carry on with the threads that did start: the result does not depend on their number.
    }
}

Crew::~Crew() {
    {
        const std::lock_guard lock(mutex_);
        dismissed_ = true;
    }
    posted_.notify_all();
    for (std::thread& thread : threads_) thread.join();
}

void Crew::run(int count, const Function& function) {
    std::unique_lock lock(mutex_);
    function_ = &function, count_ = count, next_ = 0;
    posted_.notify_all();
    work(0, lock);
    ended_.wait(lock, [this] { return running_ == 0; });
    if (thrown_) std::rethrow_exception(thrown_);
}

void Crew::work(int worker, std::unique_lock<std::mutex>& lock) {
    while (next_ < count_) {
        const int number = next_++;
        ++running_;
        lock.unlock();
        std::exception_ptr thrown;
        try {
            (*function_)(number, worker);
        } catch (...) {
            thrown = std::current_exception();
        }
        lock.lock();
        if (thrown) thrown_ = thrown;
        if (--running_ == 0) ended_.notify_one();
    }
}

}  // namespace routing
