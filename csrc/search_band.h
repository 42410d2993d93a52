/* Bands: for each stretch of STRETCH frames, the range of a transcript's emitting nodes that is worth searching.
 *
 * A transcript's nodes are roughly in the order of time, so the ranges are narrow. On any other graph they are
 * merely wide. */

/* One frame takes a path from nodes below i to nodes below ahead[i], and back from nodes i and up to behind[i] and up. */
typedef struct {
    int *ahead, *behind; /* (nodes + 1,) */
    int start, end;      /* the first frame is in the nodes below `start`, and the last in those from `end` on */
} Steps;

AURORA_INLINE void step_ahead(const Arcs *arcs, long a, int *ahead) {
    const int from = arcs->source[a], to = arcs->target[a], reach = to < arcs->emitting ? to + 1 : ahead[to];
    if (reach > ahead[from]) ahead[from] = reach;
}

AURORA_INLINE void step_back(const Arcs *arcs, long a, int *behind) {
    const int from = arcs->source[a], to = arcs->target[a], reach = from < arcs->emitting ? from : behind[from];
    if (reach < behind[to]) behind[to] = reach;
}

static void find_steps(const Arcs *arcs, const double *weights, Steps *steps) {
    const long emitting = arcs->emitting;
    int *ahead = steps->ahead + 1, *behind = steps->behind; /* at first each node's own, null nodes too */
    for (long i = 0; i < arcs->nodes; i++) ahead[i] = i < emitting ? i + 1 : 0, behind[i] = i < emitting ? i : emitting;
    for (long a = arcs->first_null; a < arcs->count; a++) step_back(arcs, a, behind);
    for (long a = emitting; a < arcs->first_null; a++)
        if (weights[a] > -INFINITY) step_back(arcs, a, behind), step_ahead(arcs, a, ahead);
    for (long a = arcs->count - 1; a >= arcs->first_null; a--) step_ahead(arcs, a, ahead);
    steps->start = ahead[emitting], steps->end = behind[arcs->nodes - 1];
    ahead[-1] = 0, behind[emitting] = emitting;
    for (long i = 1; i < emitting; i++) {
        if (ahead[i - 1] > ahead[i]) ahead[i] = ahead[i - 1];
        if (behind[emitting - i] < behind[emitting - i - 1]) behind[emitting - i - 1] = behind[emitting - i];
    }
}

/* Every path of `length` frames from the start to the end lies in this band. */
static void reachable_band(const Steps *steps, long length, Range *band) {
    int low = steps->end, high = steps->start;
    for (long t = 0; t < length; t++, low = steps->behind[low], high = steps->ahead[high])
        band[t / STRETCH].high = high, band[(length - 1 - t) / STRETCH].low = low;
}

/* Narrows `band` to `margin` steps around the nodes that were alive. */
static void narrow_band(const Arcs *arcs, const Steps *steps, const Range *alive, int margin, long stretches, Range *band) {
    for (long s = 0; s < stretches; s++) {
        Range near = alive[s];
        if (near.low < 0 || near.low >= near.high || near.high > arcs->emitting) continue;
        for (int k = 0; k < margin; k++) near = (Range){steps->behind[near.low], steps->ahead[near.high]};
        if (near.low > band[s].low) band[s].low = near.low;
        if (near.high < band[s].high) band[s].high = near.high;
    }
}

/* Whether a node with a posterior is one step from nodes that `band` leaves out, though they can be reached. */
static int presses_on(const Steps *steps, const Range *band, const Range *reachable, const Shares *nodes) {
    int presses = 0;
    for (long i = 0; i < nodes->count; i++) {
        const long s = nodes->times[i] / STRETCH, node = nodes->classes[i];
        presses |= (steps->behind[node] < band[s].low) & (reachable[s].low < band[s].low);
        presses |= (steps->ahead[node + 1] > band[s].high) & (reachable[s].high > band[s].high);
    }
    return presses;
}
