/* The vector Taylor series of the mismatch function for each instruction set, and the choice among them.
 *
 * Gaussians go in tiles, one in each vector lane. A clean Gaussian is the row
 *     log bands (blocks, bands), variances (blocks, statics), static means (statics),
 * and an environment is the doubles
 *     noise (statics), channel (statics), noise variances (blocks, statics). */
#include "simd_math.h"

#define UNROLLED _Pragma("GCC unroll 8")
enum { ROW_GROUP = 8, FRAME_GROUP = 4 };

typedef struct {
    long statics, bands, blocks;
    const float *to_cepstra, *pairs; /* C (statics, bands), and C_ik C^-1_kj (statics, statics, bands) */
    const double *to_bands;          /* C^-1 (bands, statics) */
    float exponent, phase;
} Series;

/* The Gaussians that an utterance visited, with the sums of w, w y and w y^2 of each. */
typedef struct {
    const float *rows; /* of all the clean Gaussians */
    const int *chosen;
    const double *counts, *sums, *squares;
    long count;
} Visits;

typedef struct {
    double *normal, *gradient, *seen, *expected;
} Equations;

/* Mixtures of static cepstra, and frames to compensate. State s owns the tiles offsets[s]:offsets[s + 1], whose
 * rows go on with sqrt(1 / 2 var) (statics), log(weight) - log|var| / 2, and log(weight). */
typedef struct {
    const float *tiles, *frames;
    const int *offsets, *states; /* without `states`, all the tiles are one mixture */
    long mixtures, length;
    float least_log_ratio, least_share; /* smaller posteriors are dropped: against the best one, and against all */
} Codewords;

/* Each returns -1 if there is no memory. */
typedef struct {
    long lanes;
    int (*noisy)(const Series *, const double *environment, const float *tiles, long count, double *means, double *variances);
    int (*packed)(const Series *, const double *environment, const float *tiles, const float *log_weights, long count,
                  long stride, float *centre, float *rows);
    int (*equations)(const Series *, const double *environment, const Visits *, int per_gaussian, const Equations *);
    int (*fit_channel)(const Series *, double *environment, const Codewords *, long iterations, float *clean);
    int (*track)(const Series *, double *environment, const Codewords *, long block, double forgetting, double known_frames,
                 float *clean, double *noises);
} Taylor;

static long clean_width(const Series *s) { return s->blocks * (s->bands + s->statics) + s->statics; }

/* An expansion is means and variances (blocks, statics), J (statics, statics), and room to work in. */
static long expansion_size(const Series *s) { return s->statics * (3 * s->blocks + s->statics) + 2 * s->bands; }

/* The environment's sums are J'WJ, WJ, W, J'r, r, and both sides of the noise variances' fixed point. */
static long sums_size(const Series *s) { return s->statics * (2 * s->statics + 3 + 2 * s->blocks); }

/* The environment as the expansion reads it: C^-1 (n - h), h, and the noise variances. */
static long surroundings_size(const Series *s) { return s->bands + (1 + s->blocks) * s->statics; }

static void set_surroundings(const Series *s, const double *environment, float *surroundings) {
    const long D = s->statics;
    for (long k = 0; k < s->bands; k++) {
        double sum = 0;
        for (long i = 0; i < D; i++) sum += s->to_bands[k * D + i] * (environment[i] - environment[D + i]);
        surroundings[k] = sum;
    }
    for (long i = 0; i < (1 + s->blocks) * D; i++) surroundings[s->bands + i] = environment[D + i];
}

/* Solves a symmetric system by elimination, in place. A direction without information gets no step. */
static void solve_symmetric(double *matrix, double *x, long size) {
    for (long i = 0; i < size; i++) {
        double *pivot = matrix + i * size;
        if (!(pivot[i] > 0)) pivot[i] = INFINITY;
        for (long j = i + 1; j < size; j++) {
            double factor = pivot[j] / pivot[i];
            for (long k = j; k < size; k++) matrix[j * size + k] -= factor * pivot[k];
            x[j] -= factor * x[i];
        }
    }
    for (long i = size - 1; i >= 0; i--) {
        for (long j = i + 1; j < size; j++) x[i] -= matrix[i * size + j] * x[j];
        x[i] /= matrix[i * size + i];
    }
}

#define LANES 4
#define TARGET
#define NAME(x) x##_portable
#include "taylor_lanes.h"

#if AURORA_X86
#define LANES 8
#define TARGET AURORA_AVX2
#define NAME(x) x##_avx2
#include "taylor_lanes.h"

#define LANES 16
#define TARGET AURORA_AVX512
#define NAME(x) x##_avx512
#include "taylor_lanes.h"
#endif

static const Taylor *taylor_choose(void) {
#if AURORA_X86
    if (simd_level() == SIMD_AVX512) return &taylor_avx512;
    if (simd_level() == SIMD_AVX2) return &taylor_avx2;
#endif
    return &taylor_portable;
}
