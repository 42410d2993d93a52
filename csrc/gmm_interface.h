/* Packed mixtures, and what can be done with them. gmm.pyx fills this in; search.pyx gets it in a capsule,
 * so that it can score, search and accumulate in one call without a second copy of the code. */
#ifndef AURORA_GMM_INTERFACE_H
#define AURORA_GMM_INTERFACE_H

#include "simd.h"

/* A tile is TILE vectors of consecutive frames: for each of the 2 dim terms, a row of TILE * lanes floats. */
enum { TILE = 3, MOST_LANES = 16, MOST_SPAN = TILE * MOST_LANES, MOST_ROWS = 8, BATCH = 48, SPLIT_BATCH = 32, HELD = 5 };

enum { STRETCH = 16 }; /* frames; a whole number of vectors of any width */

typedef struct Mixtures Mixtures;

typedef struct {
    const float *frames; /* (length, dim) */
    const int *states;   /* (columns,) */
    const char *wanted;  /* (stretches, columns), or NULL for all; in place of the others stand 0 or other scores */
    long length, columns;
    float *work, *out; /* score_work_size floats, and (length, columns) */
} ScoreTask;

/* Frame times[i] belongs to a state or Gaussian classes[i] by weights[i]. */
typedef struct {
    int *times, *classes;
    double *weights;
    long count;
} Shares;

typedef struct {
    const float *frames;
    Shares states;
    double floor;
    int hard;
    float *work;      /* split_work_size floats */
    Shares gaussians; /* room for `largest` per entry of `states` */
} SplitTask;

typedef struct {
    const float *frames; /* (length, dim) */
    const int *states;   /* (column_count,) */
    Shares columns;      /* in order of time, forwards or backwards */
    long length, column_count, gaussians; /* the Gaussians of all the columns */
    float floor;
    int hard;
    float *work;    /* gather_work_size floats */
    double *totals; /* (all Gaussians, stride): each one's shares of (y, y^2, 1) are added */
} GatherTask;

struct Mixtures {
    const float *rows;   /* (gaussians + 3, stride): log(w N(x)) = row . (y, y^2, 1), with y = x - centre */
    const float *centre; /* (dim,) */
    const int *offsets;  /* (states + 1,) */
    long dim, stride, states, largest;
    void (*score)(const Mixtures *, const ScoreTask *);
    void (*split)(const Mixtures *, SplitTask *);
    void (*gather)(const Mixtures *, const GatherTask *);
};

static inline long pending_size(const Mixtures *m) { return (m->largest + BATCH + MOST_ROWS) * MOST_SPAN; }

static inline long score_work_size(const Mixtures *m, long columns) {
    return (2 * m->dim + columns) * MOST_SPAN + pending_size(m) + 2 * TILE * columns;
}

static inline long split_work_size(const Mixtures *m) { return SPLIT_BATCH * (m->stride + m->largest + 3); }

static inline long gather_work_size(const Mixtures *m, long columns, long gaussians) {
    return (2 * m->dim + gaussians + MOST_ROWS) * MOST_SPAN + (m->stride + HELD + columns) * MOST_LANES + 2 * columns + 1;
}

#endif
