// Passes lines of text to and from Gazebo's own transport, which conda-forge builds no Python bindings for.
//
// Each line out holds seconds, x, y and yaw of the tractor, and the hitch joint's angle. Each line in holds a
// speed and a yaw rate. The arguments are the topics of the command, the odometry and the hitch.
#include <gz/msgs/model.pb.h>
#include <gz/msgs/odometry.pb.h>
#include <gz/msgs/twist.pb.h>

#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <gz/transport/Node.hh>
#include <map>
#include <mutex>

namespace {

struct Pose {
    double x, y, yaw;
};

std::mutex lock;
std::map<long, Pose> poses;  // by milliseconds
std::map<long, double> angles;

long stamp(const gz::msgs::Header& header) {
    return std::lround(1e3 * double(header.stamp().sec()) + 1e-6 * header.stamp().nsec());
}

// The two topics arrive in either order, so a line is written once both have told of one moment.
void pair_up(long moment) {
    if (!poses.count(moment) || !angles.count(moment)) return;
    const Pose pose = poses[moment];
    std::printf("%.3f %.5f %.5f %.6f %.6f\n", double(moment) / 1e3, pose.x, pose.y, pose.yaw, angles[moment]);
    std::fflush(stdout);
    poses.erase(poses.begin(), poses.upper_bound(moment));
    angles.erase(angles.begin(), angles.upper_bound(moment));
}

void on_odometry(const gz::msgs::Odometry& odometry) {
    const std::lock_guard guard(lock);
    const auto& q = odometry.pose().orientation();
    const double yaw = std::atan2(2 * (q.w() * q.z() + q.x() * q.y()), 1 - 2 * (q.y() * q.y() + q.z() * q.z()));
    poses[stamp(odometry.header())] = {odometry.pose().position().x(), odometry.pose().position().y(), yaw};
    pair_up(stamp(odometry.header()));
}

void on_hitch(const gz::msgs::Model& model) {
    const std::lock_guard guard(lock);
    angles[stamp(model.header())] = model.joint(0).axis1().position();
    pair_up(stamp(model.header()));
}

}  // namespace

int main(int count, char** topics) {
    if (count != 4) return 2;
    gz::transport::Node node;
    auto commands = node.Advertise<gz::msgs::Twist>(topics[1]);
    if (!node.Subscribe(topics[2], on_odometry) || !node.Subscribe(topics[3], on_hitch)) return 1;
    for (double speed, yaw_rate; std::scanf("%lf %lf", &speed, &yaw_rate) == 2;) {
        gz::msgs::Twist twist;
        twist.mutable_linear()->set_x(speed);
        twist.mutable_angular()->set_z(yaw_rate);
        commands.Publish(twist);
    }
    std::_Exit(0);
}
