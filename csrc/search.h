/* Token passing and forward-backward, and the choice of instruction set. search.pyx describes the layout of a graph. */
#include <math.h>
#include <stdint.h>
#include "gmm_interface.h"

enum { NO_PATH = -1, NO_MEMORY = -2, PIECE = 8 };

typedef struct {
    const int *source, *target, *column, *incoming;
    const int *pieces; /* the first node of each run of at most PIECE nodes whose columns follow one another */
    long emitting, nodes, count, first_null, piece_count; /* arcs from first_null on end in null nodes */
} Arcs;

typedef struct {
    int low, high; /* the nodes low:high */
} Range;

/* One utterance on one graph. */
typedef struct {
    const Arcs *arcs;
    const double *weights; /* (arcs,) */
    const float *scores;   /* (length, columns) */
    long length, columns;
    const Range *band; /* NULL, or the emitting nodes that forward-backward keeps to in each stretch of frames */
} Search;

static inline long stretches_in(long length) { return (length + STRETCH - 1) / STRETCH; }

static inline Range band_at(const Search *search, long t) {
    return search->band ? search->band[t / STRETCH] : (Range){0, search->arcs->emitting};
}

/* The length of a row with a value per node: whole vectors, and one to spare that is the next row's node -1. */
static inline long row_size(const Arcs *arcs) { return (arcs->nodes + MOST_LANES) / MOST_LANES * MOST_LANES; }

/* Takes `count` items from working memory, keeping to whole cache lines. With *memory at 0, it measures. */
#define TAKE(memory, type, count) ((type *)take(memory, (count) * sizeof(type)))
static inline void *take(uintptr_t *memory, size_t size) {
    *memory += (size + 63) / 64 * 64;
    return (void *)(*memory - (size + 63) / 64 * 64);
}

/* Frame t's scores in the order of the nodes, for a range of pieces at least. It may write PIECE values too many. */
AURORA_INLINE void spread(const Search *search, long t, Range pieces, float *restrict row) {
    const Arcs *arcs = search->arcs;
    const float *scores = search->scores + t * search->columns;
    if ((search->length - 1 - t) * search->columns < PIECE) {
        _Pragma("GCC unroll 1") for (const int *c = arcs->column; c < arcs->column + arcs->emitting; c++) *row++ = scores[*c];
        return;
    }
    const int *first = arcs->pieces, *column = arcs->column;
    for (long p = pieces.low; p < pieces.high; p++) memcpy(row + first[p], scores + column[first[p]], PIECE * sizeof(float));
}

#include "search_tokens.h"
#include "search_sums.h"
#include "search_band.h"
#include "search_look_ahead.h"
#include "search_nbest.h"

#define LANES 4
#define TARGET
#define NAME(x) x##_portable
#include "search_lanes.h"

#if AURORA_X86
#define LANES 8
#define TARGET AURORA_AVX2
#define NAME(x) x##_avx2
#include "search_lanes.h"

#define LANES 16
#define TARGET AURORA_AVX512
#define NAME(x) x##_avx512
#include "search_lanes.h"
#endif

static void search_choose(void) {
    fill_lead_factors();
    choose_portable();
#if AURORA_X86
    if (simd_level() == SIMD_AVX2) choose_avx2();
    if (simd_level() == SIMD_AVX512) choose_avx512();
#endif
}

#include "search_blocks.h"
