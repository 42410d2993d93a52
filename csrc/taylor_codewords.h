/* Feature compensation with a codebook of clean Gaussians, for the vector width of taylor_lanes.h.
 *
 * A tile of noisy codewords holds, at these places (in vectors): */
#define MEAN 0                /* (D) the noisy means */
#define SHIFT D               /* (D) noisy mean - clean mean */
#define SCALE (2 * D)         /* (D) sqrt(1 / 2 var) */
#define CONSTANT (3 * D)      /* log(weight) - log|var| / 2 */
#define COUNT (3 * D + 1)     /* the sum of the posteriors w */
#define RESIDUAL (3 * D + 2)  /* (D) the sum of w (y - mean) */
#define NOISY_WIDTH (4 * D + 2)
#define BOOK_WIDTH (clean_width(s) + D + 2)

/* One tile of codewords in this environment, with empty sums. */
FUNCTION void NAME(move)(const Series *s, const float *surroundings, const VEC *clean, int with_variances, VEC *expansion,
                         VEC *noisy) {
    const long D = s->statics;
    const VEC *clean_mean = clean + s->bands + D, *clean_scale = clean_mean + D;
    NAME(expand)(s, surroundings, clean, with_variances, expansion);
    noisy[CONSTANT] = clean_scale[with_variances ? D + 1 : D], noisy[COUNT] = ZERO;
    for (long d = 0; d < D; d++) {
        noisy[MEAN + d] = expansion[d], noisy[SHIFT + d] = expansion[d] - clean_mean[d];
        noisy[SCALE + d] = clean_scale[d], noisy[RESIDUAL + d] = ZERO;
        if (!with_variances) continue;
        VEC half_log = -0.5f * NAME(lanes_log)(expansion[D + d]);
        noisy[SCALE + d] = 0.70710678f * NAME(lanes_exp)(half_log), noisy[CONSTANT] += half_log;
    }
}

/* shares[f, tile]: the posteriors of one mixture's codewords for each of a group of frames. */
FUNCTION void NAME(share)(long D, const Codewords *c, const float *const *frame, const VEC *noisy, long tiles, VEC *shares) {
    VEC top[FRAME_GROUP];
    UNROLLED for (int f = 0; f < FRAME_GROUP; f++) top[f] = ZERO - INFINITY;
    for (long tile = 0; tile < tiles; tile++, noisy += NOISY_WIDTH) {
        VEC score[FRAME_GROUP];
        UNROLLED for (int f = 0; f < FRAME_GROUP; f++) score[f] = noisy[CONSTANT];
        for (long d = 0; d < D; d++) {
            VEC scale = noisy[SCALE + d], offset = noisy[MEAN + d] * scale;
            UNROLLED for (int f = 0; f < FRAME_GROUP; f++) {
                VEC deviation = frame[f][d] * scale - offset;
                score[f] -= deviation * deviation;
            }
        }
        UNROLLED for (int f = 0; f < FRAME_GROUP; f++)
            shares[f * tiles + tile] = score[f], top[f] = WHERE(score[f] > top[f], score[f], top[f]);
    }
    for (int f = 0; f < FRAME_GROUP; f++, shares += tiles) {
        const float best = NAME(largest)(top[f]);
        VEC sum = ZERO;
        for (long tile = 0; tile < tiles; tile++) {
            VEC gap = shares[tile] - best;
            MASK kept = gap > c->least_log_ratio;
            sum += shares[tile] = WHERE(kept, NAME(lanes_exp)(WHERE(kept, gap, ZERO)), ZERO);
        }
        const float each = 1 / NAME(total)(sum);
        for (long tile = 0; tile < tiles; tile++)
            shares[tile] = WHERE(shares[tile] * each > c->least_share, shares[tile] * each, ZERO);
    }
}

/* For the frames start:end, adds to the codewords' sums, or writes y - sum_k w_k shift_k to `clean`, or both. */
FUNCTION void NAME(visit)(long D, const Codewords *c, long start, long end, VEC *all, VEC *shares, int with_sums, float *clean) {
    for (long t = start, count; t < end; t += count) {
        const long first = c->states ? c->offsets[c->states[t]] : 0;
        const long tiles = c->offsets[c->states ? c->states[t] + 1 : c->mixtures] - first;
        const float *frame[FRAME_GROUP];
        VEC *noisy = all + first * NOISY_WIDTH;
        for (count = 1; count < FRAME_GROUP && t + count < end && (!c->states || c->states[t + count] == c->states[t]);) count++;
        UNROLLED for (int f = 0; f < FRAME_GROUP; f++) frame[f] = c->frames + (t + (f < count ? f : 0)) * D;
        NAME(share)(D, c, frame, noisy, tiles, shares);
        for (long d = 0; d < D && clean; d++) {
            VEC shift[FRAME_GROUP] = {ZERO};
            for (long tile = 0; tile < tiles; tile++) {
                UNROLLED for (int f = 0; f < FRAME_GROUP; f++)
                    shift[f] += shares[f * tiles + tile] * noisy[tile * NOISY_WIDTH + SHIFT + d];
            }
            UNROLLED for (int f = 0; f < FRAME_GROUP; f++)
                if (f < count) clean[(t + f) * D + d] = frame[f][d] - NAME(total)(shift[f]);
        }
        for (long tile = 0; tile < tiles && with_sums; tile++, noisy += NOISY_WIDTH) {
            VEC weight[FRAME_GROUP], together = ZERO;
            UNROLLED for (int f = 0; f < FRAME_GROUP; f++) together += weight[f] = f < count ? shares[f * tiles + tile] : ZERO;
            noisy[COUNT] += together;
            for (long d = 0; d < D; d++) {
                VEC residual = -together * noisy[MEAN + d];
                UNROLLED for (int f = 0; f < FRAME_GROUP; f++) residual += weight[f] * frame[f][d];
                noisy[RESIDUAL + d] += residual;
            }
        }
    }
}

/* CDCN's EM on the channel, in place; then with `clean`, the compensated frames. Only visited mixtures are moved. */
FUNCTION int NAME(fit_channel)(const Series *s, double *environment, const Codewords *c, long iterations, float *clean) {
    const long D = s->statics, tiles = c->offsets[c->mixtures];
    VEC *noisy = NAME(allocate)(tiles * (NOISY_WIDTH + FRAME_GROUP + 1) + expansion_size(s) + surroundings_size(s));
    if (!noisy) return -1;
    VEC *shares = noisy + tiles * NOISY_WIDTH, *expansion = shares + tiles * FRAME_GROUP;
    float *surroundings = (float *)(expansion + expansion_size(s));
    char *visited = (char *)(surroundings + surroundings_size(s));
    memset(visited, !c->states, tiles);
    for (long t = 0; t < c->length && c->states; t++)
        for (long tile = c->offsets[c->states[t]]; tile < c->offsets[c->states[t] + 1]; tile++) visited[tile] = 1;
    for (long pass = 0; pass < iterations + (clean != NULL); pass++) {
        set_surroundings(s, environment, surroundings);
        for (long tile = 0; tile < tiles; tile++)
            if (visited[tile])
                NAME(move)(s, surroundings, (const VEC *)c->tiles + tile * BOOK_WIDTH, 0, expansion, noisy + tile * NOISY_WIDTH);
        NAME(visit)(D, c, 0, c->length, noisy, shares, pass < iterations, pass < iterations ? NULL : clean);
        for (long d = 0; d < D && pass < iterations; d++) {
            VEC pull = ZERO, weight = ZERO;
            for (long tile = 0; tile < tiles; tile++) {
                if (!visited[tile]) continue;
                const VEC *own = noisy + tile * NOISY_WIDTH, precision = own[SCALE + d] * own[SCALE + d];
                pull += precision * own[RESIDUAL + d], weight += precision * own[COUNT];
            }
            environment[D + d] += NAME(total)(pull) / NAME(total)(weight);
        }
    }
    free(noisy);
    return 0;
}

/* Recursive EM on the noise, which starts with the information of `known_frames` frames of noise alone. */
FUNCTION int NAME(track)(const Series *s, double *environment, const Codewords *c, long block, double forgetting,
                         double known_frames, float *clean, double *noises) {
    const long D = s->statics, tiles = c->offsets[c->mixtures], size = expansion_size(s);
    const long doubles = sums_size(s) + 6 * D * D + 4 * D;
    VEC *noisy = NAME(allocate)(tiles * (NOISY_WIDTH + FRAME_GROUP + size) + 3 * D + sums_size(s) + doubles + surroundings_size(s));
    if (!noisy) return -1;
    VEC *shares = noisy + tiles * NOISY_WIDTH, *expansions = shares + tiles * FRAME_GROUP;
    VEC *weighted = expansions + tiles * size, *sums = weighted + 3 * D;
    double *totals = (double *)(sums + sums_size(s)), *information = totals + sums_size(s), *factors = information + D * D;
    const Equations found = {factors + D * D, factors + 5 * D * D, factors + 5 * D * D + 2 * D, factors + 5 * D * D + 3 * D};
    float *surroundings = (float *)(totals + doubles);
    const double *noise_variance = environment + 2 * D;
    memset(weighted, 0, 3 * D * sizeof(VEC));
    memset(information, 0, D * D * sizeof(double));
    for (long d = 0; d < D; d++) information[d * D + d] = known_frames / noise_variance[d];
    for (long start = 0; start < c->length; start += block, noises += D) {
        const long end = start + block < c->length ? start + block : c->length;
        set_surroundings(s, environment, surroundings);
        for (long tile = 0; tile < tiles; tile++)
            NAME(move)(s, surroundings, (const VEC *)c->tiles + tile * BOOK_WIDTH, 1, expansions + tile * size, noisy + tile * NOISY_WIDTH);
        NAME(visit)(D, c, start, end, noisy, shares, 1, clean);
        memset(sums, 0, sums_size(s) * sizeof(VEC));
        for (long tile = 0; tile < tiles; tile++) {
            const VEC *own = noisy + tile * NOISY_WIDTH;
            for (long d = 0; d < D; d++) {
                VEC precision = 1 / expansions[tile * size + D + d];
                weighted[d] = own[COUNT] * precision, weighted[D + d] = own[RESIDUAL + d] * precision;
            }
            NAME(add_tile)(s, expansions + tile * size, weighted, sums, NULL);
        }
        NAME(finish_equations)(s, sums, totals, &found);
        const double kept = pow(forgetting, end - start);
        for (long i = 0; i < D; i++) {
            for (long j = 0; j < D; j++) information[i * D + j] = kept * information[i * D + j] + found.normal[i * 2 * D + j];
            information[i * D + i] += 0.01 / noise_variance[i]; /* so that speech which hides the noise leaves some */
        }
        memcpy(factors, information, D * D * sizeof(double));
        solve_symmetric(factors, found.gradient, D);
        for (long d = 0; d < D; d++) noises[d] = environment[d] += found.gradient[d];
    }
    free(noisy);
    return 0;
}

#undef MEAN
#undef SHIFT
#undef SCALE
#undef CONSTANT
#undef COUNT
#undef RESIDUAL
#undef NOISY_WIDTH
#undef BOOK_WIDTH
