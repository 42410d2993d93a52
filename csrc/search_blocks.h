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

typedef struct {
    double *weights, *uses;           /* (arcs,) */
    int *since_start, *until_end;     /* (nodes,) */
    int *first, *end;                 /* (columns,) */
    float *work, *scores;
    Shares nodes, gaussians;
} TrainingWork;

static Shares take_shares(uintptr_t *memory, long count) {
    Shares shares = {TAKE(memory, int, count)};
    shares.classes = TAKE(memory, int, count), shares.weights = TAKE(memory, double, count);
    return shares;
}

static uintptr_t place_training(const Item *item, int viterbi, uintptr_t memory, TrainingWork *own) {
    const Arcs *arcs = item->arcs;
    const long for_scores = score_work_size(item->mixtures, item->columns), for_split = split_work_size(item->mixtures);
    own->weights = TAKE(&memory, double, arcs->count), own->uses = TAKE(&memory, double, arcs->count);
    own->since_start = TAKE(&memory, int, arcs->nodes), own->until_end = TAKE(&memory, int, arcs->nodes);
    own->first = TAKE(&memory, int, item->columns), own->end = TAKE(&memory, int, item->columns);
    own->gaussians = take_shares(&memory, SPLIT_BATCH * item->mixtures->largest);
    own->work = TAKE(&memory, float, for_scores > for_split ? for_scores : for_split);
    own->scores = TAKE(&memory, float, item->length * item->columns);
    own->nodes = take_shares(&memory, viterbi ? item->length : item->length * arcs->emitting);
    return memory;
}

/* Adds one utterance to the statistics of Baum-Welch, or of its best path and best Gaussians. */
static int train_on(const Item *item, const Training *training, BlockMemory *memory, double *score) {
    const Arcs *arcs = item->arcs;
    const Mixtures *m = item->mixtures;
    const long length = item->length, columns = item->columns;
    TrainingWork own;
    void *room = scratch_room(&memory->scores, place_training(item, training->viterbi, 0, &own));
    if (!room) return NO_MEMORY;
    place_training(item, training->viterbi, (uintptr_t)room, &own);
    double *weights = own.weights, *uses = own.uses;
    Shares found = own.nodes;
#define TRANSITION(a) (item->transitions[a] < 0 ? training->transitions - 1 : item->transitions[a])
    for (long a = 0; a < arcs->count; a++) weights[a] = item->grammar[a] + training->log_transitions[TRANSITION(a)], uses[a] = 0;
    const Search search = {arcs, weights, own.scores, length, columns};
    reachable_frames(&search, own.since_start, own.until_end, own.first, own.end);
    m->score(m, &(ScoreTask){item->frames, item->states, own.first, own.end, length, columns, own.work, own.scores});

    int status;
    if (training->viterbi) {
        BestPath path = {0, found.classes, found.weights, uses};
        status = best_path(&search, INFINITY, &memory->search, &path);
        for (long t = 0; t < length && !status; t++) found.times[t] = t, found.classes[t] = arcs->target[path.arcs[t]], found.weights[t] = 1;
        found.count = length, *score = path.score;
    } else {
        Occupancy occupancy = {0, training->log_floor, training->exact, found, uses};
        status = forward_backward(&search, &memory->search, &occupancy);
        found = occupancy.nodes, *score = occupancy.score;
    }
    if (status) return status;
    for (long a = 0; a < arcs->count; a++) training->transition_uses[TRANSITION(a)] += uses[a];
#undef TRANSITION
    for (long i = 0; i < found.count; i++) found.classes[i] = item->states[arcs->column[found.classes[i]]];
    m->split(m, &(SplitTask){item->frames, found, exp(training->log_floor), training->viterbi, own.work, own.gaussians, training->totals});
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

static uintptr_t place_lazy(const Item *item, uintptr_t memory, LazyScores *lazy) {
    *lazy = (LazyScores){item->mixtures, item->frames, item->states};
    lazy->tile = TAKE(&memory, float, 2 * item->mixtures->dim * MOST_SPAN);
    lazy->pending = TAKE(&memory, float, pending_size(item->mixtures));
    lazy->scores = TAKE(&memory, float, item->columns * MOST_SPAN);
    lazy->since = TAKE(&memory, int, item->columns + 1), lazy->asked = TAKE(&memory, int, item->columns + 1);
    lazy->live = TAKE(&memory, int, row_size(item->arcs));
    return memory;
}

static int decode_lazily(const Item *item, const double *weights, double beam, BlockMemory *memory, BestPath *path) {
    const Search search = {item->arcs, weights, NULL, item->length, item->columns};
    LazyScores lazy;
    Tokens tokens;
    void *room = scratch_room(&memory->scores, place_lazy(item, 0, &lazy));
    if (!room || start_tokens(&search, beam, &memory->search, &tokens)) return NO_MEMORY;
    place_lazy(item, (uintptr_t)room, &lazy);
    pass_live_tokens(&search, &tokens, &lazy);
    return trace_back(&search, tokens.best, path);
}

/* The best path through `weights`. If the beam leaves none, the search is repeated without it. */
static int decode(const Item *item, const double *weights, double beam, BlockMemory *memory, BestPath *path) {
    const Mixtures *m = item->mixtures;
    const int status = beam < INFINITY ? decode_lazily(item, weights, beam, memory, path) : NO_PATH;
    if (status != NO_PATH) return status;
    const long work_size = (score_work_size(m, item->columns) + MOST_LANES) / MOST_LANES * MOST_LANES;
    float *work = scratch_room(&memory->scores, (work_size + item->length * item->columns) * sizeof(float));
    if (!work) return NO_MEMORY;
    const Search search = {item->arcs, weights, work + work_size, item->length, item->columns};
    m->score(m, &(ScoreTask){item->frames, item->states, NULL, NULL, item->length, item->columns, work, work + work_size});
    return best_path(&search, INFINITY, &memory->search, path);
}
