/* Short-time spectra. Each of LANES frames takes one vector lane, so the FFT needs no shuffles. */
#include <math.h>
#include <stddef.h>

#include "simd.h"

#if AURORA_X86
#include <xmmintrin.h>
#endif

#define LANES 16
#define EACH_LANE for (int l = 0; l < LANES; l++)

typedef struct {
    const float *samples;
    const float *window;   /* (length,) */
    const float *twiddles; /* (size / 2 + 1, 2): cos and -sin of 2 pi k / size */
    const int *reversed;   /* (size / 2,): bit reversal */
    float *work;           /* (length + 1 + size) x LANES */
    float *spectra;        /* (size / 2 + 1, stride) */
    float *energy;         /* (stride,) */
    ptrdiff_t frames, stride; /* the stride is the frames, rounded up to whole vectors */
    ptrdiff_t length, shift, size;
    float preemphasis;
    int within_frame, power;
} SpectraJob;

AURORA_INLINE void butterfly(float *restrict ar, float *restrict ai, float *restrict br, float *restrict bi,
                             float c, float s) {
#pragma GCC unroll 1
    EACH_LANE {
        float tr = br[l] * c - bi[l] * s, ti = br[l] * s + bi[l] * c;
        br[l] = ar[l] - tr, bi[l] = ai[l] - ti;
        ar[l] += tr, ai[l] += ti;
    }
}

AURORA_INLINE void emphasise(float *restrict to, float *restrict energy, const float *restrict before,
                             const float *restrict now, float weight, float preemphasis) {
#pragma GCC unroll 1
    EACH_LANE {
        energy[l] += now[l] * now[l];
        to[l] = weight * (now[l] - preemphasis * before[l]);
    }
}

/* Bin k of the real transform, from bins k (a) and size / 2 - k (b) of the complex one of half the size. */
AURORA_INLINE void untangle(float *restrict out, const float *a, const float *b, float c, float s, int power) {
#pragma GCC unroll 1
    EACH_LANE {
        float er = a[l] + b[l], ei = a[LANES + l] - b[LANES + l];
        float qr = a[LANES + l] + b[LANES + l], qi = b[l] - a[l];
        float re = er + qr * c - qi * s, im = ei + qr * s + qi * c;
        out[l] = 0.25f * (re * re + im * im);
    }
    if (!power) {
#pragma GCC unroll 1
        EACH_LANE out[l] = sqrtf(out[l]);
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

AURORA_INLINE void spectra_body(const SpectraJob *job) {
    const ptrdiff_t length = job->length, half = job->size / 2, bins = half + 1;
    float *raw = job->work, *z = job->work + (length + 1) * LANES; /* z: (half, re | im, LANES) */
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
        for (ptrdiff_t span = 1, step = half; span < half; span *= 2, step /= 2)
            for (ptrdiff_t k = 0; k < span; k++) {
                const float c = job->twiddles[2 * k * step], s = job->twiddles[2 * k * step + 1];
                for (ptrdiff_t i = k; i < half; i += 2 * span) {
                    float *a = z + 2 * i * LANES, *b = a + 2 * span * LANES;
                    butterfly(a, a + LANES, b, b + LANES, c, s);
                }
            }
        for (ptrdiff_t k = 0; k < bins; k++)
            untangle(job->spectra + k * job->stride + first, z + 2 * (k & (half - 1)) * LANES,
                     z + 2 * ((half - k) & (half - 1)) * LANES, job->twiddles[2 * k], job->twiddles[2 * k + 1],
                     job->power);
        memcpy(job->energy + first, energy, sizeof energy);
    }
}

static void spectra_portable(const SpectraJob *job) { spectra_body(job); }
AURORA_AVX2 static void spectra_avx2(const SpectraJob *job) { spectra_body(job); }
AURORA_AVX512 static void spectra_avx512(const SpectraJob *job) { spectra_body(job); }

static void spectra_run(const SpectraJob *job, int level) {
    (level == SIMD_AVX512 ? spectra_avx512 : level == SIMD_AVX2 ? spectra_avx2 : spectra_portable)(job);
}
