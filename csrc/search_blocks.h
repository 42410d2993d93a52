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

typedef struct {
    const double *log_transitions;
    double *transition_uses; /* like log_transitions; added to */
    long transitions;
    double *totals; /* (gaussians, stride); added to, as GatherTask says */
    double log_floor;
    int viterbi, exact, margin;
} Training;

typedef struct {
    double *weights, *uses; /* (arcs,) */
    Steps steps;
    Range *reachable, *band; /* (stretches,) */
    char *wanted;            /* (stretches, columns) */
    float *work, *scores;
    Shares nodes;
    long gaussians; /* of all the columns */
} TrainingWork;

static uintptr_t place_training(const Item *item, int viterbi, uintptr_t memory, TrainingWork *own) {
    const Arcs *arcs = item->arcs;
    const long stretches = stretches_in(item->length);
    const long most = viterbi ? item->length : item->length * arcs->emitting;
    const int *offsets = item->mixtures->offsets;
    own->gaussians = 0;
    for (long c = 0; c < item->columns; c++) own->gaussians += offsets[item->states[c] + 1] - offsets[item->states[c]];
    const long for_scores = score_work_size(item->mixtures, item->columns);
    const long for_gathering = gather_work_size(item->mixtures, item->columns, own->gaussians);
    own->weights = TAKE(&memory, double, arcs->count), own->uses = TAKE(&memory, double, arcs->count);
    own->steps.ahead = TAKE(&memory, int, arcs->nodes + 1), own->steps.behind = TAKE(&memory, int, arcs->nodes + 1);
    own->reachable = TAKE(&memory, Range, stretches), own->band = TAKE(&memory, Range, stretches);
    own->wanted = TAKE(&memory, char, stretches * item->columns);
    own->work = TAKE(&memory, float, for_scores > for_gathering ? for_scores : for_gathering);
    own->scores = TAKE(&memory, float, item->length * item->columns);
    own->nodes.times = TAKE(&memory, int, most), own->nodes.classes = TAKE(&memory, int, most);
    own->nodes.weights = TAKE(&memory, double, most);
    return memory;
}

/* Scores the nodes of `band`, and fills own->nodes and own->uses from the paths within it. */
static int align(const Item *item, const Training *training, const Range *band, Scratch *scratch, TrainingWork *own, Range *alive,
                 double *score) {
    const Arcs *arcs = item->arcs;
    const long length = item->length, columns = item->columns;
    const Search search = {arcs, own->weights, own->scores, length, columns, band};
    memset(own->wanted, 0, stretches_in(length) * columns);
    for (long s = 0; s < stretches_in(length); s++)
        for (long i = band[s].low; i < band[s].high; i++) own->wanted[s * columns + arcs->column[i]] = 1;
    item->mixtures->score(item->mixtures, &(ScoreTask){item->frames, item->states, own->wanted, length, columns, own->work, own->scores});
    memset(own->uses, 0, arcs->count * sizeof(double));
    if (training->viterbi) {
        Shares *nodes = &own->nodes;
        BestPath path = {0, nodes->classes, nodes->weights, own->uses};
        const int status = best_path(&search, INFINITY, scratch, &path);
        for (long t = 0; t < length && !status; t++) nodes->times[t] = t, nodes->classes[t] = arcs->target[path.arcs[t]], nodes->weights[t] = 1;
        nodes->count = length, *score = path.score;
        return status;
    }
    Occupancy occupancy = {0, training->log_floor, training->exact, own->nodes, own->uses, alive};
    const int status = forward_backward(&search, scratch, &occupancy);
    own->nodes = occupancy.nodes, *score = occupancy.score;
    return status;
}

/* Adds one utterance to the statistics of Baum-Welch, or of its best path and best Gaussians.
 *
 * Forward-backward fills `alive`. Given that of the pass before, it first tries a band around those nodes, and starts
 * again with all that can be reached if the posteriors press on the band's edge. */
static int train_on(const Item *item, const Training *training, BlockMemory *memory, const Range *was_alive, Range *alive, double *score) {
    const Arcs *arcs = item->arcs;
    const long stretches = stretches_in(item->length);
    TrainingWork own;
    void *room = scratch_room(&memory->scores, place_training(item, training->viterbi, 0, &own));
    if (!room) return NO_MEMORY;
    place_training(item, training->viterbi, (uintptr_t)room, &own);
#define TRANSITION(a) (item->transitions[a] < 0 ? training->transitions - 1 : item->transitions[a])
    for (long a = 0; a < arcs->count; a++) own.weights[a] = item->grammar[a] + training->log_transitions[TRANSITION(a)];
    find_steps(arcs, own.weights, &own.steps);
    reachable_band(&own.steps, item->length, own.reachable);
    int status = NO_PATH;
    if (was_alive && !training->viterbi) {
        memcpy(own.band, own.reachable, stretches * sizeof(Range));
        narrow_band(arcs, &own.steps, was_alive, training->margin, stretches, own.band);
        status = align(item, training, own.band, &memory->search, &own, alive, score);
        if (!status && presses_on(&own.steps, own.band, own.reachable, &own.nodes)) status = NO_PATH;
    }
    if (status == NO_PATH) status = align(item, training, own.reachable, &memory->search, &own, alive, score);
    if (status) return status;
    for (long a = 0; a < arcs->count; a++) training->transition_uses[TRANSITION(a)] += own.uses[a];
#undef TRANSITION
    for (long i = 0; i < own.nodes.count; i++) own.nodes.classes[i] = arcs->column[own.nodes.classes[i]];
    item->mixtures->gather(item->mixtures, &(GatherTask){item->frames, item->states, own.nodes, item->length, item->columns, own.gaussians,
                                                         exp(training->log_floor), training->viterbi, own.work, training->totals});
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

typedef struct {
    const double *weights; /* (arcs,) */
    double beam;
    const float *sampled; /* NULL, or for looking ahead: the scores of every `step`th frame, (ceil(length / step), columns) */
    long step;
    double margin;
} Decoding;

typedef struct {
    float *work, *scores, *barrier;
    char *wanted;
    Near near[2];
} DecodingWork;

static uintptr_t place_decoding(const Item *item, uintptr_t memory, DecodingWork *own) {
    own->work = TAKE(&memory, float, score_work_size(item->mixtures, item->columns));
    own->scores = TAKE(&memory, float, item->length * item->columns), own->barrier = TAKE(&memory, float, item->columns);
    own->wanted = TAKE(&memory, char, stretches_in(item->length) * item->columns);
    for (int i = 0; i < 2; i++)
        own->near[i].slack = TAKE(&memory, double, item->arcs->nodes), own->near[i].nodes = TAKE(&memory, int, item->arcs->nodes);
    return memory;
}

/* The best path. If the beam leaves none, the search is repeated without it. */
static int decode(const Item *item, const Decoding *decoding, BlockMemory *memory, BestPath *path) {
    const long length = item->length, columns = item->columns;
    DecodingWork own;
    void *room = scratch_room(&memory->scores, place_decoding(item, 0, &own));
    if (!room) return NO_MEMORY;
    place_decoding(item, (uintptr_t)room, &own);
    const Search search = {item->arcs, decoding->weights, own.scores, length, columns};
    const char *wanted = NULL;
    if (decoding->sampled) {
        Tokens tokens;
        if (start_tokens(&search, INFINITY, &memory->search, &tokens)) return NO_MEMORY;
        interpolate(decoding->sampled, decoding->step, length, columns, own.scores);
        pass_tokens(&search, &tokens);
        if (isfinite(tokens.best[length * row_size(item->arcs) + item->arcs->nodes - 1]))
            mark_near_best(&search, tokens.best, decoding->margin, own.near, own.wanted), wanted = own.wanted;
    }
    item->mixtures->score(item->mixtures, &(ScoreTask){item->frames, item->states, wanted, length, columns, own.work, own.scores});
    if (wanted) bar_unwanted(wanted, length, columns, own.barrier, own.scores);
    const int status = best_path(&search, decoding->beam, &memory->search, path);
    return status == NO_PATH && decoding->beam < INFINITY ? best_path(&search, INFINITY, &memory->search, path) : status;
}
