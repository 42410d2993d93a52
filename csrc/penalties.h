/* Token passing with a lane per insertion penalty. search.pyx describes the layout of nodes and arcs. */
#include <math.h>
#include "simd.h"

#define LANES 32

typedef struct {
    float score[LANES];
    int history[LANES]; /* the last word's start, as frame * beginnings + beginning; -1 before the first */
} Tokens;

typedef struct {
    const int *source, *target, *column;
    const int *beginning; /* per arc: its number among those that begin a word, or -1 */
    const float *weights, *penalties;
    long emitting, nodes, count, beginnings;
} Loop;

/* By bits: a conditional becomes a masked store, and the next load of it stalls. */
AURORA_INLINE int chosen(int condition, int yes, int no) { return no ^ ((yes ^ no) & -condition); }

AURORA_INLINE void keep_better(Tokens *restrict to, const Tokens *restrict from, float weight) {
#pragma omp simd
    for (int k = 0; k < LANES; k++) {
        float score = from->score[k] + weight;
        int theirs = from->history[k], ours = to->history[k];
        to->history[k] = chosen(score > to->score[k], theirs, ours);
        to->score[k] = score > to->score[k] ? score : to->score[k];
    }
}

AURORA_INLINE void empty(Tokens *tokens, long count) {
    for (long i = 0; i < count; i++)
        for (int k = 0; k < LANES; k++) tokens[i].score[k] = -INFINITY, tokens[i].history[k] = -1;
}

/* The null nodes are in topological order, and their arcs sorted by target. */
AURORA_INLINE void pass_null_arcs(const Loop *loop, Tokens *now, long first) {
    for (long a = first; a < loop->count; a++) keep_better(now + loop->target[a], now + loop->source[a], loop->weights[a]);
}

/* work: 2 (nodes + 1) tokens. histories: (length, null nodes, LANES), what each held before each frame.
 * Tokens are updated in place, which spares the cache; `before` keeps only those that the other arcs start from. */
AURORA_INLINE const Tokens *sweep_body(const Loop *loop, const float *scores, long length, long columns, Tokens *work,
                                       int *histories) {
    const long emitting = loop->emitting, nulls = loop->nodes - emitting;
    Tokens *before = work + 1, *now = work + loop->nodes + 2, begun;
    long first_null = 2 * emitting;
    while (first_null < loop->count && loop->target[first_null] < emitting) first_null++;
    empty(work, 2 * (loop->nodes + 1));
    for (int k = 0; k < LANES; k++) now[emitting].score[k] = 0;
    pass_null_arcs(loop, now, first_null);
    for (long t = 0; t < length; t++, scores += columns) {
        float top = -INFINITY; /* taken off every path, so that float32 keeps its digits */
#pragma omp simd reduction(max : top)
        for (long c = 0; c < columns; c++) top = scores[c] > top ? scores[c] : top;
        for (long i = 0; i < nulls; i++) memcpy(histories + (t * nulls + i) * LANES, now[emitting + i].history, sizeof begun.history);
        for (long a = 2 * emitting, last = -1; a < first_null; last = loop->source[a++])
            if (loop->source[a] != last) before[loop->source[a]] = now[loop->source[a]];
        for (long i = emitting - 1; i >= 0; i--) {
            const float emitted = scores[loop->column[i]] - top;
            const float stay = loop->weights[i] + emitted, advance = loop->weights[emitting + i] + emitted;
            const Tokens *restrict previous = now + i - 1;
            Tokens *restrict to = now + i;
#pragma omp simd
            for (int k = 0; k < LANES; k++) {
                float stayed = to->score[k] + stay, advanced = previous->score[k] + advance;
                int ours = to->history[k], theirs = previous->history[k];
                to->history[k] = chosen(advanced > stayed, theirs, ours);
                to->score[k] = advanced > stayed ? advanced : stayed;
            }
        }
        for (long a = 2 * emitting; a < first_null; a++) {
            const Tokens *from = before + loop->source[a];
            if (loop->beginning[a] >= 0) {
                for (int k = 0; k < LANES; k++) {
                    begun.score[k] = from->score[k] + loop->penalties[k];
                    begun.history[k] = t * loop->beginnings + loop->beginning[a];
                }
                from = &begun;
            }
            keep_better(now + loop->target[a], from, loop->weights[a] + scores[loop->column[loop->target[a]]] - top);
        }
        empty(now + emitting, nulls);
        pass_null_arcs(loop, now, first_null);
    }
    return now + loop->nodes - 1;
}

#define VARIANT(name, TARGET)                                                                                        \
    TARGET static const Tokens *sweep_##name(const Loop *loop, const float *scores, long length, long columns,       \
                                             Tokens *work, int *histories) {                                         \
        return sweep_body(loop, scores, length, columns, work, histories);                                           \
    }
VARIANT(portable, )
VARIANT(avx2, AURORA_AVX2)
VARIANT(avx512, AURORA_AVX512)

static const Tokens *(*sweep_lanes)(const Loop *, const float *, long, long, Tokens *, int *) = sweep_portable;

static void penalties_choose(void) {
    int level = simd_level();
    sweep_lanes = level == SIMD_AVX512 ? sweep_avx512 : level == SIMD_AVX2 ? sweep_avx2 : sweep_portable;
}
