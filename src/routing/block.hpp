// Arithmetic on the costs between tracks whose directions are still open.
//
// A track has two directions, so there are four ways from one track to the next. Their costs form a block,
// which fits one vector register. Joining two blocks adds the costs and takes the cheaper direction of the
// track between them: a matrix product with min in place of + and + in place of *.
#pragma once

namespace routing {

// The costs from one track to another, by their directions: {0 to 0, 0 to 1, 1 to 0, 1 to 1}.
// The same type holds a cost per direction, laid out so that it can be added to a block:
// {d0, d0, d1, d1} for the track that a link leaves, {d0, d1, d0, d1} for the one it enters.
using Block = float __attribute__((vector_size(16)));

inline Block lower(Block a, Block b) { return a < b ? a : b; }
inline Block transposed(Block b) { return Block{b[0], b[2], b[1], b[3]}; }

// The cheapest way into each direction of the second track: {d0, d1, d0, d1}.
inline Block best_into(Block b) { return lower(b, Block{b[2], b[3], b[0], b[1]}); }

// The cheapest way out of each direction of the first track: {d0, d0, d1, d1}.
inline Block best_out_of(Block b) { return lower(b, Block{b[1], b[0], b[3], b[2]}); }

inline float least(Block b) { return best_out_of(best_into(b))[0]; }

// least(a) - least(b), in fewer steps.
inline float least_less_least(Block a, Block b) {
    const Block both = best_out_of(lower(Block{a[0], a[1], b[0], b[1]}, Block{a[2], a[3], b[2], b[3]}));
    return both[0] - both[2];
}

// The costs over two links in a row.
inline Block chained(Block a, Block b) {
    return lower(Block{a[0], a[0], a[2], a[2]} + Block{b[0], b[1], b[0], b[1]},
                 Block{a[1], a[1], a[3], a[3]} + Block{b[2], b[3], b[2], b[3]});
}

// Extends the costs of reaching one track over a link to the next.
inline Block forwards(Block reach, Block link) { return transposed(best_into(reach + link)); }

// Extends the costs of finishing from one track back over the link that leads to it.
inline Block backwards(Block link, Block finish) { return transposed(best_out_of(link + finish)); }

}  // namespace routing
