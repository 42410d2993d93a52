/* Whole utterances with Gaussian mixtures: scoring, search and statistics, with no return to Python in between. */

/* A graph with the emission state of each column, and an utterance. */
typedef struct {
    const Arcs *arcs;
    const int *states;      /* (columns,) */
    const double *grammar;  /* (arcs,) */
    const int *transitions; /* (arcs,) index into the log transitions; -1 is the last */
    const Mixtures *mixtures;
    const float *frames; /* (length, dim) */
    long length, columns;
} Item;

typedef struct {
    Scratch scores, search;
} BlockMemory;

/* The frames first:end of each column in which some path from the start to the end can be in it. */
static void reachable_frames(const Search *search, int *since_start, int *until_end, int *first, int *end) {
    const Arcs *arcs = search->arcs;
    const long emitting = arcs->emitting;
    const int never = search->length + 1;
    for (long i = 0; i < arcs->nodes; i++) since_start[i] = until_end[i] = never;
    since_start[emitting] = until_end[arcs->nodes - 1] = 0;
    for (int changed = 1; changed;) {
        changed = 0;
#define RELAX(a, steps, from, to)                                                            \
    if (steps[from] + (arcs->target[a] < emitting) < steps[to] && search->weights[a] > -INFINITY) \
    steps[to] = steps[from] + (arcs->target[a] < emitting), changed = 1
        for (long a = 2 * emitting; a < arcs->count; a++) {
            const long back = arcs->count - 1 - a + 2 * emitting;
            RELAX(a, since_start, arcs->source[a], arcs->target[a]);
            RELAX(back, until_end, arcs->target[back], arcs->source[back]);
        }
        for (long i = 1; i < emitting; i++) {
            RELAX(emitting + i, since_start, i - 1, i);
            RELAX(2 * emitting - i, until_end, emitting - i, emitting - i - 1);
        }
#undef RELAX
    }
    for (long c = 0; c < search->columns; c++) first[c] = never, end[c] = 0;
    for (long i = 0; i < emitting; i++) {
        const long c = arcs->column[i];
        if (since_start[i] - 1 < first[c]) first[c] = since_start[i] - 1;
        if (search->length - until_end[i] > end[c]) end[c] = search->length - until_end[i];
    }
}

typedef struct {
    const double *log_transitions;
    double *transition_uses; /* like log_transitions; added to */
    long transitions;
    double *totals; /* (gaussians, stride); added to, as SplitTask says */
    double log_floor;
    int viterbi, exact;
} Training;

/* Adds one utterance to the statistics of Baum-Welch, or of its best path and best Gaussians. */
static int train_on(const Item *item, const Training *training, BlockMemory *memory, double *score) {
    const Arcs *arcs = item->arcs;
    const Mixtures *m = item->mixtures;
    const long length = item->length, columns = item->columns, most = training->viterbi ? length : length * arcs->emitting;
    double *weights, *uses;
    float *work, *scores;
    int *steps, *limits;
    Shares found, batch;
    for (uintptr_t start = 0, next;; ) { /* once to measure, and once to lay out */
        const long for_scores = score_work_size(m, columns), for_split = split_work_size(m), shares = SPLIT_BATCH * m->largest;
        next = start;
        weights = TAKE(&next, double, arcs->count), uses = TAKE(&next, double, arcs->count);
        steps = TAKE(&next, int, 2 * arcs->nodes), limits = TAKE(&next, int, 2 * columns);
        batch = (Shares){TAKE(&next, int, shares), TAKE(&next, int, shares), TAKE(&next, double, shares), 0};
        work = TAKE(&next, float, for_scores > for_split ? for_scores : for_split), scores = TAKE(&next, float, length * columns);
        found = (Shares){TAKE(&next, int, most), TAKE(&next, int, most), TAKE(&next, double, most), length};
        if (start) break;
        if (!(start = (uintptr_t)scratch_room(&memory->scores, next))) return NO_MEMORY;
    }
#define TRANSITION(a) (item->transitions[a] < 0 ? training->transitions - 1 : item->transitions[a])
    for (long a = 0; a < arcs->count; a++) weights[a] = item->grammar[a] + training->log_transitions[TRANSITION(a)], uses[a] = 0;
    const Search search = {arcs, weights, scores, length, columns};
    reachable_frames(&search, steps, steps + arcs->nodes, limits, limits + columns);
    m->score(m, &(ScoreTask){item->frames, item->states, limits, limits + columns, length, columns, work, scores});

    int status;
    if (training->viterbi) {
        BestPath path = {0, found.classes, found.weights, uses};
        status = best_path(&search, INFINITY, &memory->search, &path);
        for (long t = 0; t < length && !status; t++) found.times[t] = t, found.classes[t] = arcs->target[path.arcs[t]], found.weights[t] = 1;
        *score = path.score;
    } else {
        Occupancy occupancy = {0, training->log_floor, training->exact, found, uses};
        status = forward_backward(&search, &memory->search, &occupancy);
        found = occupancy.nodes, *score = occupancy.score;
    }
    if (status) return status;
    for (long a = 0; a < arcs->count; a++) training->transition_uses[TRANSITION(a)] += uses[a];
#undef TRANSITION
    for (long i = 0; i < found.count; i++) found.classes[i] = item->states[arcs->column[found.classes[i]]];
    m->split(m, &(SplitTask){item->frames, found, exp(training->log_floor), training->viterbi, work, batch, training->totals});
    return 0;
}

/* From the totals of (y, y^2, 1), with y = x - centre, to those of 1, x and x^2. */
static void uncentre(const Mixtures *m, const double *totals, double *counts, double *sums, double *squares) {
    const long dim = m->dim;
    for (long g = 0; g < m->offsets[m->states]; g++, totals += m->stride, sums += dim, squares += dim) {
        const double count = counts[g] = totals[2 * dim];
#pragma omp simd
        for (long d = 0; d < dim; d++) {
            sums[d] = totals[d] + m->centre[d] * count;
            squares[d] = totals[dim + d] + m->centre[d] * (totals[d] + sums[d]);
        }
    }
}

/* The best path through `weights`. If the beam leaves none, the search is repeated without it. */
static int decode(const Item *item, const double *weights, double beam, BlockMemory *memory, BestPath *path) {
    const Mixtures *m = item->mixtures;
    const long work_size = (score_work_size(m, item->columns) + MOST_LANES) / MOST_LANES * MOST_LANES;
    float *work = scratch_room(&memory->scores, (work_size + item->length * item->columns) * sizeof(float));
    if (!work) return NO_MEMORY;
    const Search search = {item->arcs, weights, work + work_size, item->length, item->columns};
    m->score(m, &(ScoreTask){item->frames, item->states, NULL, NULL, item->length, item->columns, work, work + work_size});
    const int status = best_path(&search, beam, &memory->search, path);
    return status == NO_PATH && beam < INFINITY ? best_path(&search, INFINITY, &memory->search, path) : status;
}
