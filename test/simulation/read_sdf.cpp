// Loads a world with libsdformat. Prints each model's name and pose, or the errors.
#include <iomanip>
#include <iostream>
#include <sdf/sdf.hh>

int main(int, char **argv) {
    sdf::ParserConfig config;
    config.SetUnrecognizedElementsPolicy(sdf::EnforcementPolicy::ERR);
    config.SetDeprecatedElementsPolicy(sdf::EnforcementPolicy::ERR);
    sdf::Root root;
    const sdf::Errors errors = root.Load(argv[1], config);
    for (const sdf::Error &error : errors) std::cerr << error.Message() << '\n';
    if (!errors.empty() || root.WorldCount() != 1) return 1;

    const sdf::World *world = root.WorldByIndex(0);
    std::cout << std::setprecision(12);
    for (uint64_t i = 0; i < world->ModelCount(); ++i) {
        const sdf::Model *model = world->ModelByIndex(i);
        const auto &pose = model->RawPose();
        std::cout << model->Name() << ' ' << pose.X() << ' ' << pose.Y() << ' ' << pose.Yaw() << '\n';
    }
    if (const auto *origin = world->SphericalCoordinates())
        std::cout << "datum " << origin->LatitudeReference().Degree() << ' '
                  << origin->LongitudeReference().Degree() << ' ' << origin->HeadingOffset().Degree() << '\n';
}
