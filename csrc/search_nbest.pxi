# N-best. Each node keeps its best tokens with distinct histories, which is exact. The best score from each node to
# the end is known, so a bound on the final score prunes without error; it is lowered until enough strings lie above it.

cdef struct Token:
    double score
    uint64_t history  # a hash of the words so far
    int arc, previous  # how it came, and the token it came from in the pool


cdef inline uint64_t extend(uint64_t history, int word) noexcept nogil:
    history = (history + <uint64_t>word + 1) * 0x9E3779B97F4A7C15ULL
    history = (history ^ (history >> 32)) * 0xD6E8FEB86659FD93ULL
    return history ^ (history >> 29)


cdef inline int offer(Token *tokens, int held, int most, Token token) noexcept nogil:
    """Keeps the `most` best tokens with distinct histories, best first. Returns how many are held."""
    cdef int slot = 0
    while slot < held and tokens[slot].history != token.history:
        slot += 1
    if slot == most:
        slot -= 1
    if slot == held:
        held += 1
    elif tokens[slot].score >= token.score:
        return held
    while slot > 0 and tokens[slot - 1].score < token.score:
        tokens[slot] = tokens[slot - 1]
        slot -= 1
    tokens[slot] = token
    return held


cdef struct Span:
    int first, end, time  # a node's tokens in the pool, and the number of frames after which it had them


cdef void best_endings(const Search *search, double *rest, double *onward) noexcept nogil:
    """Fills rest[t, node], the best score from the node after t frames to the end. Rows are row_size long."""
    cdef const Arcs *arcs = search.arcs
    cdef long emitting = arcs.emitting, length = search.length, size = row_size(arcs), t, i, a
    cdef const double *weight = search.weights
    cdef const float *scores
    cdef double *now
    onward[emitting] = -INFINITY
    for t in range(length, -1, -1):
        now = rest + t * size
        for i in range(0 if t == length else emitting, arcs.nodes):
            now[i] = -INFINITY
        if t == length:
            now[arcs.nodes - 1] = 0
        else:
            scores = search.scores + t * search.columns
            for i in range(emitting):
                onward[i] = now[size + i] + scores[arcs.column[i]]
            for i in range(emitting):
                now[i] = max(onward[i] + weight[i], onward[i + 1] + weight[emitting + i + 1])
            for a in range(2 * emitting, arcs.first_null):
                now[arcs.source[a]] = max(now[arcs.source[a]], onward[arcs.target[a]] + weight[a])
        for a in range(arcs.count - 1, arcs.first_null - 1, -1):
            now[arcs.source[a]] = max(now[arcs.source[a]], now[arcs.target[a]] + weight[a])


cdef long pass_lists(const Search *search, const int *words, int most, const double *best, const double *rest, double bound,
                     Token *pool, long pool_size, Span *spans) noexcept nogil:
    """Token passing with `most` tokens a node, keeping those that can still end above `bound`.

    `spans` is (2, nodes), for even and odd times. Returns -1 if the pool fills.
    """
    cdef const Arcs *arcs = search.arcs
    cdef long emitting = arcs.emitting, nodes = arcs.nodes, used = 0, t, node, a, k, step, first
    cdef const double *forward
    cdef const double *backward
    cdef int held
    cdef Span *span
    cdef double gain, needed
    cdef Token token
    memset(spans, -1, 2 * nodes * sizeof(Span))
    for t in range(search.length + 1):
        forward, backward = best + t * row_size(arcs), rest + t * row_size(arcs)
        for node in range(nodes):
            if not forward[node] + backward[node] > bound:
                continue
            if used + most > pool_size:
                return -1
            held, needed, first = 0, bound - backward[node], arcs.incoming[node]
            if node == emitting:
                pool[used], held = Token(0, 0, -1, -1), 1
            for step in range(-2 if node < emitting else 0, arcs.incoming[node + 1] - first):
                a = first + step if step >= 0 else (step + 2) * emitting + node
                span = spans + ((t + (node < emitting)) & 1) * nodes + arcs.source[a]
                if span.time != t - (node < emitting):
                    continue
                gain = search.weights[a]
                if node < emitting:
                    gain += search.scores[(t - 1) * search.columns + arcs.column[node]]
                for k in range(span.first, span.end):
                    token = Token(pool[k].score + gain, pool[k].history, a, k)
                    if not token.score > needed or (held == most and token.score <= pool[used + most - 1].score):
                        break
                    if words[a] >= 0:
                        token.history = extend(token.history, words[a])
                    held = offer(pool + used, held, most, token)
            spans[(t & 1) * nodes + node] = Span(used, used + held, t)
            used += held
    return used


cdef list best_strings(const Search *search, const int *words, int most, Scratch *forward, Scratch *backward, Scratch *lists):
    cdef const Arcs *arcs = search.arcs
    cdef long length = search.length, size = row_size(arcs), pool_size = most * min(arcs.nodes, 128) * (length + 1), used, k, t, i
    cdef double *rest = <double *>room(backward, (length + 2) * size * sizeof(double) + 2 * size * sizeof(Span))
    cdef Span *spans = <Span *>(rest + (length + 2) * size)
    cdef Span *last = spans + (length & 1) * arcs.nodes + arcs.nodes - 1
    cdef Token *pool
    cdef Tokens tokens
    cdef int[::1] taken
    cdef double[::1] before
    cdef double top, margin = 100
    found(start_tokens(search, INFINITY, forward, &tokens))
    with nogil:
        pass_tokens(search, &tokens)
        best_endings(search, rest, rest + (length + 1) * size)
    top = tokens.best[length * size + arcs.nodes - 1]
    if not -INFINITY < top < INFINITY:
        return []
    while True:
        if pool_size >= 2**31:
            raise MemoryError("too many tokens for N-best")
        pool = <Token *>room(lists, pool_size * sizeof(Token))
        with nogil:
            used = pass_lists(search, words, most, tokens.best, rest, top - margin, pool, pool_size, spans)
        if used < 0:
            pool_size *= 4
        elif last.end - last.first == most or margin == INFINITY:
            break
        else:
            margin = 1.7 * margin if margin < 2000 else INFINITY
    paths = []
    for i in range(last.first, last.end):
        path, entry_scores = np.empty(length, np.int32), np.empty(length)
        taken, before, k, t = path, entry_scores, i, length
        while pool[k].arc >= 0:
            if arcs.target[pool[k].arc] < arcs.emitting:
                t -= 1
                taken[t], before[t] = pool[k].arc, pool[pool[k].previous].score
            k = pool[k].previous
        paths.append((pool[i].score, path, entry_scores))
    return paths
