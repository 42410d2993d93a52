/* Short-time spectra, and cepstra straight from them. Each of LANES frames takes one vector lane, so the FFT
 * needs no shuffles. */
#include <math.h>
#include <stddef.h>

#include "simd_math.h"

#if AURORA_X86
#include <xmmintrin.h>
#endif

#define LANES 16
#define EACH_LANE for (int l = 0; l < LANES; l++)
#define VECTOR _Pragma("omp simd") EACH_LANE

/* frames[t] = matrix @ log(max(filters @ spectrum, floor)), then log(max(energy, energy_floor)) if `width` has room. */
typedef struct {
    const float *filters; /* (bands, bins) */
    const int *spans;     /* (bands, 2): the bins outside which a filter is zero */
    const float *matrix;  /* (outputs, bands), or NULL for the log bands themselves */
    float *frames;        /* (frames, width) */
    ptrdiff_t bands, outputs, width;
    float floor, energy_floor;
} Cepstra;

typedef struct {
    const float *samples;
    const float *window;   /* (length,) */
    const float *twiddles; /* (size, 2): cos and -sin of 2 pi k / size */
    const int *reversed;   /* (size / 2,): bit reversal */
    float *work;           /* (2 size + 1 + bands) x LANES */
    float *spectra;        /* (size / 2 + 1, stride); not written if there are `cepstra` */
    float *energy;         /* (stride,) */
    ptrdiff_t frames, stride; /* the stride is the frames, rounded up to whole vectors */
    ptrdiff_t length, shift, size;
    float preemphasis, energy_scale;
    int within_frame, power;
    const Cepstra *cepstra;
} SpectraJob;

/* Each argument is a complex value per lane: the real parts, then the imaginary ones. */
AURORA_INLINE void butterfly2(float *restrict a, float *restrict b) {
#pragma omp simd
    for (int l = 0; l < 2 * LANES; l++) {
        const float sum = a[l] + b[l];
        b[l] = a[l] - b[l], a[l] = sum;
    }
}

/* Two radix-2 passes in one. With w the later pass's twiddle, b turns by w^2, c by w and d by w^3. */
AURORA_INLINE void butterfly4(float *restrict a, float *restrict b, float *restrict c, float *restrict d,
                              const float *restrict w) {
    VECTOR {
        const int m = LANES + l;
        const float br = b[l] * w[2] - b[m] * w[3], bi = b[l] * w[3] + b[m] * w[2];
        const float cr = c[l] * w[0] - c[m] * w[1], ci = c[l] * w[1] + c[m] * w[0];
        const float dr = d[l] * w[4] - d[m] * w[5], di = d[l] * w[5] + d[m] * w[4];
        const float pr = a[l] + br, pi = a[m] + bi, qr = a[l] - br, qi = a[m] - bi;
        const float sr = cr + dr, si = ci + di, tr = cr - dr, ti = ci - di;
        a[l] = pr + sr, a[m] = pi + si, c[l] = pr - sr, c[m] = pi - si;
        b[l] = qr + ti, b[m] = qi - tr, d[l] = qr - ti, d[m] = qi + tr;
    }
}

/* In place, on `count` complex values in bit-reversed order. */
AURORA_INLINE void transform(float *z, ptrdiff_t count, const float *twiddles) {
    ptrdiff_t span = 1;
    if (__builtin_ctzl(count) % 2) {
        for (ptrdiff_t i = 0; i < count; i += 2) butterfly2(z + 2 * i * LANES, z + 2 * (i + 1) * LANES);
        span = 2;
    }
    for (; span < count; span *= 4) {
        const ptrdiff_t step = count / (2 * span), gap = 2 * span * LANES;
        for (ptrdiff_t k = 0; k < span; k++) {
            const float *once = twiddles + 2 * k * step, *twice = once + 2 * k * step, *thrice = twice + 2 * k * step;
            const float w[6] = {once[0], once[1], twice[0], twice[1], thrice[0], thrice[1]};
            for (float *a = z + 2 * k * LANES; a < z + 2 * count * LANES; a += 4 * gap)
                butterfly4(a, a + gap, a + 2 * gap, a + 3 * gap, w);
        }
    }
}

AURORA_INLINE void emphasise(float *restrict to, float *restrict energy, const float *restrict before,
                             const float *restrict now, float weight, float preemphasis) {
    VECTOR {
        energy[l] += now[l] * now[l];
        to[l] = weight * (now[l] - preemphasis * before[l]);
    }
}

/* Bin k of the real transform, from bins k (a) and size / 2 - k (b) of the complex one of half the size. */
AURORA_INLINE void untangle(float *restrict out, const float *a, const float *b, float c, float s, int power) {
    VECTOR {
        float er = a[l] + b[l], ei = a[LANES + l] - b[LANES + l];
        float qr = a[LANES + l] + b[LANES + l], qi = b[l] - a[l];
        float re = er + qr * c - qi * s, im = ei + qr * s + qi * c;
        out[l] = 0.25f * (re * re + im * im);
    }
    if (!power) {
        VECTOR out[l] = sqrtf(out[l]);
    }
}

/* to[n][l] = frames[l][n] for four frames. */
AURORA_INLINE void interleave(float *to, const float *const *frames, ptrdiff_t length) {
    const float *a = frames[0], *b = frames[1], *c = frames[2], *d = frames[3];
    ptrdiff_t n = 0;
#if AURORA_X86
    for (; n + 4 <= length; n += 4, to += 4 * LANES) {
        __m128 p = _mm_loadu_ps(a + n), q = _mm_loadu_ps(b + n), r = _mm_loadu_ps(c + n), s = _mm_loadu_ps(d + n);
        _MM_TRANSPOSE4_PS(p, q, r, s);
        _mm_storeu_ps(to, p), _mm_storeu_ps(to + LANES, q);
        _mm_storeu_ps(to + 2 * LANES, r), _mm_storeu_ps(to + 3 * LANES, s);
    }
#endif
    for (; n < length; n++, to += LANES) to[0] = a[n], to[1] = b[n], to[2] = c[n], to[3] = d[n];
}

AURORA_INLINE void weighted_sum(float *restrict sum, const float *restrict rows, const float *restrict weights,
                                ptrdiff_t from, ptrdiff_t to) {
    VECTOR sum[l] = 0;
    for (ptrdiff_t k = from; k < to; k++) {
        VECTOR sum[l] += weights[k] * rows[k * LANES + l];
    }
}

/* The last term lets an infinity or NaN through as NaN. */
AURORA_INLINE void floored_log(float *restrict out, const float *restrict in, float floor) {
    VECTOR out[l] = log_above_one(in[l] < floor ? floor : in[l]) + (in[l] - in[l]);
}

AURORA_INLINE void write_cepstra(const Cepstra *c, const float *spectra, ptrdiff_t bins, const float *energy,
                                 float *bands, ptrdiff_t first, ptrdiff_t count) {
    float sum[LANES], *out = c->frames + first * c->width;
    for (ptrdiff_t band = 0; band < c->bands; band++) {
        weighted_sum(sum, spectra, c->filters + band * bins, c->spans[2 * band], c->spans[2 * band + 1]);
        floored_log(bands + band * LANES, sum, c->floor);
    }
    for (ptrdiff_t d = 0; d < c->width; d++) {
        if (d == c->outputs)
            floored_log(sum, energy, c->energy_floor);
        else if (c->matrix)
            weighted_sum(sum, bands, c->matrix + d * c->bands, 0, c->bands);
        else
            memcpy(sum, bands + d * LANES, sizeof sum);
#pragma GCC unroll 1
        for (ptrdiff_t t = 0; t < count; t++) out[t * c->width + d] = sum[t];
    }
}

AURORA_INLINE void spectra_body(const SpectraJob *job) {
    const ptrdiff_t length = job->length, half = job->size / 2, bins = half + 1;
    float *raw = job->work, *z = raw + (job->size + 1) * LANES; /* z: (half, re | im, LANES) */
    for (ptrdiff_t first = 0; first < job->frames; first += LANES) {
        const float *frames[LANES];
        float energy[LANES] = {0};
        EACH_LANE {
            const ptrdiff_t start = (first + l < job->frames ? first + l : first) * job->shift;
            frames[l] = job->samples + start;
            raw[l] = job->within_frame ? frames[l][0] : start ? frames[l][-1] : 0.0f;
        }
        for (int l = 0; l < LANES; l += 4) interleave(raw + LANES + l, frames + l, length);
        for (ptrdiff_t n = 0; n < job->size; n++) {
            float *to = z + (2 * job->reversed[n / 2] + n % 2) * LANES;
            if (n < length)
                emphasise(to, energy, raw + n * LANES, raw + (n + 1) * LANES, job->window[n], job->preemphasis);
            else
                memset(to, 0, sizeof energy);
        }
        transform(z, half, job->twiddles);
        float *spectra = job->cepstra ? raw : job->spectra + first;
        const ptrdiff_t stride = job->cepstra ? LANES : job->stride;
        for (ptrdiff_t k = 0; k < bins; k++)
            untangle(spectra + k * stride, z + 2 * (k & (half - 1)) * LANES, z + 2 * ((half - k) & (half - 1)) * LANES,
                     job->twiddles[2 * k], job->twiddles[2 * k + 1], job->power);
        VECTOR job->energy[first + l] = job->energy_scale * energy[l];
        if (job->cepstra)
            write_cepstra(job->cepstra, spectra, bins, job->energy + first, z + job->size * LANES, first,
                          job->frames - first < LANES ? job->frames - first : LANES);
    }
}

static void spectra_portable(const SpectraJob *job) { spectra_body(job); }
AURORA_AVX2 static void spectra_avx2(const SpectraJob *job) { spectra_body(job); }
AURORA_AVX512 static void spectra_avx512(const SpectraJob *job) { spectra_body(job); }

static void spectra_run(const SpectraJob *job, int level) {
    (level == SIMD_AVX512 ? spectra_avx512 : level == SIMD_AVX2 ? spectra_avx2 : spectra_portable)(job);
}
