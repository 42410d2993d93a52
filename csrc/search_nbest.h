/* N-best. Each node keeps its best tokens with distinct histories, which is exact. The best score from each node to
 * the end is known, so a bound on the final score prunes without error; it is lowered until enough strings lie above it. */

typedef struct {
    double score;
    uint64_t history;  /* a hash of the words so far */
    int arc, previous; /* how it came, and the token it came from in the pool */
} Token;

typedef struct {
    int first, end, time; /* a node's tokens in the pool, and the number of frames after which it had them */
} Span;

typedef struct {
    const int *words; /* (arcs,) the word that the arc begins, or negative */
    int most;
    Scratch forward, backward, tokens;
    Token *pool;
    Span ends; /* the last tokens of the strings that were found, best first */
} Strings;

static inline uint64_t extend(uint64_t history, int word) {
    history = (history + (uint64_t)word + 1) * 0x9E3779B97F4A7C15ULL;
    history = (history ^ (history >> 32)) * 0xD6E8FEB86659FD93ULL;
    return history ^ (history >> 29);
}

/* Keeps the `most` best tokens with distinct histories, best first. Returns how many are held. */
static inline int offer(Token *tokens, int held, int most, Token token) {
    int slot = 0;
    while (slot < held && tokens[slot].history != token.history) slot++;
    if (slot == most) slot--;
    if (slot == held) held++;
    else if (tokens[slot].score >= token.score) return held;
    for (; slot > 0 && tokens[slot - 1].score < token.score; slot--) tokens[slot] = tokens[slot - 1];
    tokens[slot] = token;
    return held;
}

/* Token passing with lists, keeping the tokens that can still end above `bound`. `spans` is (2, nodes), for even and
 * odd times. Returns 0 if the pool fills. */
static int pass_lists(const Search *search, const Tokens *tokens, const double *rest, double bound, long pool_size, Span *spans,
                      Strings *strings) {
    const Arcs arcs = *search->arcs;
    const long emitting = arcs.emitting, nodes = arcs.nodes, size = row_size(&arcs), most = strings->most;
    Token *pool = strings->pool;
    long used = 0;
    memset(spans, -1, 2 * nodes * sizeof(Span));
    for (long t = 0; t <= search->length; t++) {
        const double *forward = tokens->best + t * size, *backward = rest + t * size;
        for (long node = 0; node < nodes; node++) {
            if (!(forward[node] + backward[node] > bound)) continue;
            if (used + most > pool_size) return 0;
            const long emits = node < emitting, first = arcs.incoming[node];
            int held = 0;
            if (node == emitting) pool[used] = (Token){0, 0, -1, -1}, held = 1;
            for (long step = -2 * emits; step < arcs.incoming[node + 1] - first; step++) {
                const long a = step >= 0 ? first + step : (step + 2) * emitting + node;
                const Span span = spans[((t + emits) & 1) * nodes + arcs.source[a]];
                if (span.time != t - emits) continue;
                const double gain = search->weights[a] + (emits ? search->scores[(t - 1) * search->columns + arcs.column[node]] : 0);
                for (long k = span.first; k < span.end; k++) {
                    Token token = {pool[k].score + gain, pool[k].history, a, k};
                    if (!(token.score > bound - backward[node]) || (held == most && token.score <= pool[used + most - 1].score)) break;
                    if (strings->words[a] >= 0) token.history = extend(token.history, strings->words[a]);
                    held = offer(pool + used, held, most, token);
                }
            }
            spans[(t & 1) * nodes + node] = (Span){used, used + held, t};
            used += held;
        }
    }
    strings->ends = spans[(search->length & 1) * nodes + nodes - 1];
    return 1;
}

static int best_strings(const Search *search, Strings *strings) {
    const long length = search->length, nodes = search->arcs->nodes, size = row_size(search->arcs);
    double *rest = scratch_room(&strings->backward, (length + 3) * size * sizeof(double) + 2 * nodes * sizeof(Span));
    Tokens tokens;
    if (!rest || start_tokens(search, INFINITY, &strings->forward, &tokens)) return NO_MEMORY;
    pass_tokens(search, &tokens);
    const double top = tokens.best[length * size + nodes - 1];
    if (!isfinite(top)) return NO_PATH;
    best_endings(search, &tokens, rest);
    long pool_size = strings->most * (nodes < 128 ? nodes : 128) * (length + 1);
    for (double margin = 100;;) {
        if (pool_size > INT32_MAX || !(strings->pool = scratch_room(&strings->tokens, pool_size * sizeof(Token)))) return NO_MEMORY;
        if (!pass_lists(search, &tokens, rest, top - margin, pool_size, (Span *)(rest + (length + 3) * size), strings)) pool_size *= 4;
        else if (strings->ends.end - strings->ends.first == strings->most || margin == INFINITY) return 0;
        else margin = margin < 2000 ? 1.7 * margin : INFINITY;
    }
}

/* The path of the string that ends in token k. */
static void trace_string(const Search *search, const Token *pool, long k, BestPath *path) {
    path->score = pool[k].score;
    for (long t = search->length; pool[k].arc >= 0; k = pool[k].previous)
        if (search->arcs->target[pool[k].arc] < search->arcs->emitting)
            t--, path->arcs[t] = pool[k].arc, path->before[t] = pool[pool[k].previous].score;
}
