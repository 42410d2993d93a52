/* Looking ahead: a search on the scores of every few frames finds which states are worth scoring in full, and when.
 *
 * A beam on tokens alone cannot do that: in a word loop, one wide enough to keep the best path leaves a token in
 * nearly every state. Knowing how each token's path will end leaves about one state in ten. */

/* Straight lines between the rows of `sampled`, which are every `step`th frame's. The last one is held. */
static void interpolate(const float *sampled, long step, long length, long columns, float *restrict scores) {
    for (long t = 0; t < length; t++, scores += columns) {
        const float *before = sampled + t / step * columns, *after = t - t % step + step < length ? before + columns : before;
        const float share = (float)(t % step) / step;
#pragma omp simd
        for (long c = 0; c < columns; c++) scores[c] = before[c] + share * (after[c] - before[c]);
    }
}

/* Nodes on paths near the best. A node's slack is how much more a path through it may lose; it is negative for the others. */
typedef struct {
    double *slack; /* (nodes,) */
    int *nodes;    /* the emitting ones */
    long count;
} Near;

/* Hands a node's slack back along its arcs, less what each arc loses to the best one. `row` has the arcs' sources. */
AURORA_INLINE void hand_back(const Search *search, const double *row, long node, const int emits, double slack, Near *near) {
    const Arcs *arcs = search->arcs;
    const long first = arcs->incoming[node], end = arcs->incoming[node + 1];
    const double stayed = emits ? row[node] + search->weights[node] : -INFINITY;
    const double advanced = emits ? row[node - 1] + search->weights[arcs->emitting + node] : -INFINITY;
    double top = stayed > advanced ? stayed : advanced;
    for (long a = first; a < end; a++) {
        const double token = row[arcs->source[a]] + search->weights[a];
        top = token > top ? token : top;
    }
#define HAND(from, token)                                                                      \
    if (slack - (top - (token)) > near->slack[from] && slack >= top - (token)) {               \
        if (near->slack[from] < 0 && from < arcs->emitting) near->nodes[near->count++] = from; \
        near->slack[from] = slack - (top - (token));                                           \
    }
    if (emits) HAND(node, stayed)
    if (emits && node > 0) HAND(node - 1, advanced)
    for (long a = first; a < end; a++) HAND(arcs->source[a], row[arcs->source[a]] + search->weights[a])
#undef HAND
}

/* Marks in wanted[stretch][column] the paths that score within `margin` of the best. `near` is two with room for all nodes. */
static void mark_near_best(const Search *search, const double *best, double margin, Near *near, char *wanted) {
    const Arcs *arcs = search->arcs;
    const long size = row_size(arcs);
    Near now = near[0], before = near[1];
    for (long i = 0; i < arcs->nodes; i++) now.slack[i] = before.slack[i] = -1;
    now.slack[arcs->nodes - 1] = margin, now.count = 0;
    memset(wanted, 0, stretches_in(search->length) * search->columns);
    for (long t = search->length; t > 0; t--) {
        for (long node = arcs->nodes - 1; node > arcs->emitting; node--)
            if (now.slack[node] >= 0) hand_back(search, best + t * size, node, 0, now.slack[node], &now), now.slack[node] = -1;
        before.count = 0;
        for (long k = 0; k < now.count; k++) {
            const long node = now.nodes[k];
            wanted[(t - 1) / STRETCH * search->columns + arcs->column[node]] = 1;
            hand_back(search, best + (t - 1) * size, node, 1, now.slack[node], &before), now.slack[node] = -1;
        }
        const Near done = now;
        now = before, before = done;
    }
}

/* Gives the cells that were not wanted a score that no path takes. `barrier` is (columns,). */
static void bar_unwanted(const char *wanted, long length, long columns, float *restrict barrier, float *restrict scores) {
    for (long t = 0; t < length; t++, scores += columns) {
        if (t % STRETCH == 0)
            for (long c = 0; c < columns; c++) barrier[c] = wanted[t / STRETCH * columns + c] ? 0 : -INFINITY;
#pragma omp simd
        for (long c = 0; c < columns; c++) scores[c] += barrier[c];
    }
}
