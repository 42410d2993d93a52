/* The best path. No back pointers are written: the way back is found again from the scores, on the best path alone. */

typedef struct {
    double *best;           /* (length + 1, row_size): the best score at each node after t frames */
    double *stay, *advance; /* (row_size,) the weights of the two runs of arcs, and -inf beyond them */
    float *rows;            /* (2, row_size + MOST_LANES) for `spread` */
    double beam;
} Tokens;

static void (*pass_tokens)(const Search *, const Tokens *);
static void (*best_endings)(const Search *, const Tokens *, double *);

static uintptr_t place_tokens(const Search *search, uintptr_t memory, Tokens *tokens) {
    const long size = row_size(search->arcs);
    tokens->stay = TAKE(&memory, double, size), tokens->advance = TAKE(&memory, double, size);
    tokens->rows = TAKE(&memory, float, 2 * (size + MOST_LANES));
    tokens->best = TAKE(&memory, double, (search->length + 1) * size + 8) + 8;
    return memory;
}

AURORA_INLINE void tokens_into_nulls(const Arcs *arcs, const double *weights, double *now) {
    const int *source = arcs->source, *incoming = arcs->incoming;
    for (long i = arcs->emitting + 1; i < arcs->nodes; i++) {
        double top = -INFINITY;
        for (long a = incoming[i]; a < incoming[i + 1]; a++) {
            const double token = now[source[a]] + weights[a];
            top = token > top ? token : top;
        }
        now[i] = top;
    }
}

/* Lays out the memory and fills the row before the first frame. */
static int start_tokens(const Search *search, double beam, Scratch *scratch, Tokens *tokens) {
    const long size = row_size(search->arcs), emitting = search->arcs->emitting;
    void *memory = scratch_room(scratch, place_tokens(search, 0, tokens));
    if (!memory) return NO_MEMORY;
    place_tokens(search, (uintptr_t)memory, tokens);
    tokens->beam = beam;
    memset(tokens->rows, 0, 2 * (size + MOST_LANES) * sizeof(float));
    for (long i = 0; i < size; i++) {
        tokens->stay[i] = i < emitting ? search->weights[i] : -INFINITY;
        tokens->advance[i] = i < emitting ? search->weights[emitting + i] : -INFINITY;
        tokens->best[i] = i == emitting ? 0 : -INFINITY;
    }
    tokens->best[-1] = -INFINITY;
    tokens_into_nulls(search->arcs, search->weights, tokens->best);
    return 0;
}

typedef struct {
    double score;
    int *arcs;      /* (length,) the arc into each frame */
    double *before; /* (length,) the score before that arc */
    double *uses;   /* (arcs,) or NULL; each arc that is taken adds 1 */
} BestPath;

static int trace_back(const Search *search, const double *best, BestPath *path) {
    const Arcs *arcs = search->arcs;
    const long size = row_size(arcs), emitting = arcs->emitting;
    long t = search->length, node = arcs->nodes - 1;
    path->score = best[t * size + node];
    if (!isfinite(path->score)) return NO_PATH;
    while (node != emitting) {
        if (node < emitting && t-- == 0) return NO_PATH;
        const double *row = best + t * size;
        double top = -INFINITY;
        long chosen = -1;
#define CONSIDER(a) \
    if (row[arcs->source[a]] + search->weights[a] > top) top = row[arcs->source[a]] + search->weights[a], chosen = a
        if (node < emitting) {
            CONSIDER(node);
            CONSIDER(emitting + node);
        }
        for (long a = arcs->incoming[node]; a < arcs->incoming[node + 1]; a++) CONSIDER(a);
#undef CONSIDER
        if (chosen < 0) return NO_PATH;
        if (node < emitting) path->arcs[t] = chosen, path->before[t] = row[arcs->source[chosen]];
        if (path->uses) path->uses[chosen] += 1;
        node = arcs->source[chosen];
    }
    return t == 0 ? 0 : NO_PATH;
}

static int best_path(const Search *search, double beam, Scratch *scratch, BestPath *path) {
    Tokens tokens;
    if (start_tokens(search, beam, scratch, &tokens)) return NO_MEMORY;
    pass_tokens(search, &tokens);
    return trace_back(search, tokens.best, path);
}
