#include "population.hpp"

namespace routing {

void Population::offer(Candidate candidate, double alike) {
    const std::size_t tracks = candidate.sequence.size();
    if (tracks == 0) return;
    Member fresh{std::move(candidate), std::vector<int>(tracks, -1), std::vector<int>(tracks, -1)};
    const Sequence& sequence = fresh.candidate.sequence;
    for (std::size_t at = 1; at < tracks; ++at) {
        if (sequence[at].refill) continue;
        fresh.next[sequence[at - 1].track] = sequence[at].track;
        fresh.previous[sequence[at].track] = sequence[at - 1].track;
    }
    if (size() < capacity_) return members_.push_back(std::move(fresh));

    Member *worst = &members_.front(), *closest = nullptr;
    int least = 0;
    for (Member& member : members_) {
        if (member.candidate.cost > worst->candidate.cost) worst = &member;
        const int links = difference(fresh, member);
        if (links > alike) continue;
        if (member.candidate.cost < fresh.candidate.cost) return;
        if (!closest || links < least) closest = &member, least = links;
    }
    Member& rival = closest ? *closest : *worst;
    if (fresh.candidate.cost <= rival.candidate.cost) rival = std::move(fresh);
}

// The links of `a` that `b` has in neither direction.
int Population::difference(const Member& a, const Member& b) {
    int links = 0;
    for (std::size_t track = 0; track < a.next.size(); ++track)
        links +=
            (a.next[track] >= 0) & (a.next[track] != b.next[track]) & (a.next[track] != b.previous[track]);
    return links;
}

}  // namespace routing
