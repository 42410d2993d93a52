/* Sharing a state's posterior among its Gaussians, for one vector width: a part of gmm_lanes.h.
 *
 * Few states have a posterior in a frame, so here the lanes run over the terms. Each step is done for a batch
 * of entries before the next step, which lets the processor overlap them. */

/* (y, y^2, 1, 0 ...) of one frame. */
TARGET AURORA_INLINE void NAME(frame_terms)(const Mixtures *m, const float *frame, float *terms) {
    const long dim = m->dim;
    UNROLL for (int k = LANES; k <= MOST_LANES; k += LANES) *(VEC *)(terms + m->stride - k) = (VEC){0};
    terms[2 * dim] = 1;
    if (dim < LANES) {
        for (long d = 0; d < LANES && d < dim; d++) terms[d] = frame[d] - m->centre[d], terms[dim + d] = terms[d] * terms[d];
        return;
    }
    for (long next = 0; next < dim; next += LANES) {
        const long d = next < dim - LANES ? next : dim - LANES;
        VEC y = *(const VEC *)(frame + d) - *(const VEC *)(m->centre + d);
        *(VEC *)(terms + d) = y, *(VEC *)(terms + dim + d) = y * y;
    }
}

TARGET AURORA_INLINE Four NAME(fold)(VEC x) {
#if LANES == 4
    return x;
#elif LANES == 8
    return _mm256_castps256_ps128(x) + _mm256_extractf128_ps(x, 1);
#else
    return fold_avx2(_mm512_castps512_ps256(x) + _mm512_extractf32x8_ps(x, 1));
#endif
}

/* The scores of four consecutive Gaussians. */
TARGET AURORA_INLINE Four NAME(four_dots)(const float *rows, long stride, const float *terms) {
    VEC sum[4] = {{0}};
    for (long k = 0; k < stride; k += LANES) {
        UNROLL for (int g = 0; g < 4; g++) sum[g] += *(const VEC *)(rows + g * stride + k) * *(const VEC *)(terms + k);
    }
    return four_sums(NAME(fold)(sum[0]), NAME(fold)(sum[1]), NAME(fold)(sum[2]), NAME(fold)(sum[3]));
}

/* Turns `size` scores, in whole fours, into exp(score - best); returns their sum. */
TARGET AURORA_INLINE float NAME(soften)(Four *scores, long size) {
    const long fours = (size + 3) / 4;
    Four top = scores[0], sum = {0};
    for (long i = 1; i < fours; i++) top = larger_portable(top, scores[i]);
    top = larger_portable(top, (Four){top[2], top[3], top[0], top[1]});
    top = larger_portable(top, (Four){top[1], top[0], top[3], top[2]});
    for (long i = 0; i < fours; i++) {
        Four gap = scores[i] - top;
        sum += scores[i] = (Four)((ivec_portable)exp_portable(gap) & (gap > -16.0f));
    }
    return (sum[0] + sum[2]) + (sum[1] + sum[3]);
}

TARGET static void NAME(split)(const Mixtures *m, SplitTask *task) {
    const long stride = m->stride, room = (m->largest + 3) / 4;
    const Shares in = task->states;
    Shares out = task->gaussians;
    Four *all_scores = (Four *)(task->work + SPLIT_BATCH * stride);
    for (long start = 0; start < in.count; start += SPLIT_BATCH) {
        const long count = in.count - start < SPLIT_BATCH ? in.count - start : SPLIT_BATCH;
        const int *times = in.times + start, *states = in.classes + start;
        int slots[SPLIT_BATCH], slot_times[SPLIT_BATCH], used = 0; /* neighbours in one frame share their terms */
        double each[SPLIT_BATCH];
        for (long i = 0; i < count; i++) {
            used += i == 0 || times[i] != times[i - 1];
            slots[i] = used - 1, slot_times[used - 1] = times[i];
        }
        for (long slot = 0; slot < used; slot++)
            NAME(frame_terms)(m, task->frames + slot_times[slot] * m->dim, task->work + slot * stride);
        for (long i = 0; i < count; i++) {
            const long first = m->offsets[states[i]], size = m->offsets[states[i] + 1] - first;
            for (int g = 0; g < size && size > 1; g += 4) {
                ivec_portable own = (ivec_portable){0, 1, 2, 3} + g < (int)size;
                Four dots = NAME(four_dots)(m->rows + (first + g) * stride, stride, task->work + slots[i] * stride);
                all_scores[i * room + g / 4] = (Four)((own & (ivec_portable)dots) | (~own & (ivec_portable)(-INFINITY - (Four){0})));
            }
        }
        for (long i = 0; i < count; i++) {
            const long size = m->offsets[states[i] + 1] - m->offsets[states[i]];
            each[i] = in.weights[start + i];
            if (size > 1 && !task->hard) each[i] /= NAME(soften)(all_scores + i * room, size);
        }
        for (long i = 0; i < count; i++) {
            const long first = m->offsets[states[i]], size = m->offsets[states[i] + 1] - first;
            const float *scores = (const float *)(all_scores + i * room);
#define OFFER(g, share)                                                                                  \
    out.times[out.count] = times[i], out.classes[out.count] = first + g, out.weights[out.count] = share, \
    out.count += fabs(share) > task->floor
            if (size > 1 && !task->hard) {
                for (long g = 0; g < size; g++) OFFER(g, each[i] * scores[g]);
            } else {
                long best = 0;
                for (long g = 1; g < size; g++) best = scores[g] > scores[best] ? g : best;
                OFFER(best, each[i]);
            }
#undef OFFER
        }
    }
    task->gaussians.count = out.count;
}
