// Passes lines of text to and from Gazebo's own transport, which conda-forge builds no Python bindings for.
//
// Each line out holds seconds, x, y and yaw of the tractor, and the hitch joint's angle. Each line in holds a
// speed and a yaw rate. The arguments are the topics of the command, the odometry and the hitch, and the
// service that steps the paused world. It is stepped only when the last line out has been answered.
#include <gz/msgs/boolean.pb.h>
#include <gz/msgs/model.pb.h>
#include <gz/msgs/odometry.pb.h>
#include <gz/msgs/twist.pb.h>
#include <gz/msgs/world_control.pb.h>

#include <chrono>
#include <cmath>
#include <condition_variable>
#include <cstdio>
#include <cstdlib>
#include <gz/transport/Node.hh>
#include <map>
#include <mutex>
#include <optional>
#include <thread>
#include <utility>

namespace {

struct Pose {
    double x, y, yaw;
};

struct Report {
    long moment;
    Pose pose;
    double angle;
};

constexpr int STEPS = 2;  // of the physics, from one message of odometry to the next

std::mutex lock;
std::condition_variable reported;
std::optional<Report> newest;
std::map<long, Pose> poses;  // by milliseconds
std::map<long, double> angles;

long stamp(const gz::msgs::Header& header) {
    return std::lround(1e3 * double(header.stamp().sec()) + 1e-6 * header.stamp().nsec());
}

// The two topics arrive in either order, so a report is made once both have told of one moment.
void pair_up(long moment) {
    if (!poses.count(moment) || !angles.count(moment)) return;
    newest = Report{moment, poses[moment], angles[moment]};
    reported.notify_one();
    poses.erase(poses.begin(), poses.upper_bound(moment));
    angles.erase(angles.begin(), angles.upper_bound(moment));
}

void on_odometry(const gz::msgs::Odometry& odometry) {
    const std::lock_guard guard(lock);
    const auto& q = odometry.pose().orientation();
    const double yaw =
        std::atan2(2 * (q.w() * q.z() + q.x() * q.y()), 1 - 2 * (q.y() * q.y() + q.z() * q.z()));
    poses[stamp(odometry.header())] = {odometry.pose().position().x(), odometry.pose().position().y(), yaw};
    pair_up(stamp(odometry.header()));
}

void on_hitch(const gz::msgs::Model& model) {
    const std::lock_guard guard(lock);
    angles[stamp(model.header())] = model.joint(0).axis1().position();
    pair_up(stamp(model.header()));
}

// The first messages are lost while the two programs find each other, so a silent world is stepped again.
Report step(gz::transport::Node& node, const char* service) {
    gz::msgs::WorldControl request;
    request.set_pause(true);
    request.set_multi_step(STEPS);
    while (true) {
        gz::msgs::Boolean reply;
        bool is_done = false;
        node.Request(service, request, 5000, reply, is_done);
        std::unique_lock guard(lock);
        if (reported.wait_for(guard, std::chrono::seconds(2), [] { return newest.has_value(); })) {
            return *std::exchange(newest, std::nullopt);
        }
    }
}

}  // namespace

int main(int count, char** topics) {
    if (count != 5) return 2;
    gz::transport::Node node;
    auto commands = node.Advertise<gz::msgs::Twist>(topics[1]);
    if (!node.Subscribe(topics[2], on_odometry) || !node.Subscribe(topics[3], on_hitch)) return 1;
    while (!commands.HasConnections()) std::this_thread::sleep_for(std::chrono::milliseconds(50));
    while (true) {
        const auto [moment, pose, angle] = step(node, topics[4]);
        std::printf("%.3f %.5f %.5f %.6f %.6f\n", double(moment) / 1e3, pose.x, pose.y, pose.yaw, angle);
        std::fflush(stdout);
        double speed, yaw_rate;
        if (std::scanf("%lf %lf", &speed, &yaw_rate) != 2) std::_Exit(0);
        gz::msgs::Twist twist;
        twist.mutable_linear()->set_x(speed);
        twist.mutable_angular()->set_z(yaw_rate);
        commands.Publish(twist);
    }
}
