/* Training statistics, for one vector width: a part of gmm_lanes.h.
 *
 * A state's posteriors come in runs of frames. So the Gaussians are scored again for a vector of frames at a time, and
 * each one's frames there are summed in registers before they go to its totals. */

/* Adds the frames that `lanes` has a bit for. `terms` has a row per lane, and may be read past its end. */
TARGET AURORA_INLINE void NAME(add_frames)(const float *terms, long stride, unsigned lanes, const float *weights, double *totals) {
    for (long first = 0; first < stride; first += HELD * LANES) {
        VEC sum[HELD] = {{0}};
        for (unsigned rest = lanes; rest; rest &= rest - 1) {
            const long lane = __builtin_ctz(rest);
            UNROLL for (int k = 0; k < HELD; k++) sum[k] += weights[lane] * ((const VEC *)(terms + lane * stride + first))[k];
        }
        UNROLL for (int k = 0; k < HELD; k++) {
            if (first + k * LANES >= stride) break;
            const VEC own = sum[k];
            ((DVEC *)(totals + first))[2 * k] += NAME(widen)((const float *)&own);
            ((DVEC *)(totals + first))[2 * k + 1] += NAME(widen)((const float *)&own + LANES / 2);
        }
    }
}

/* Turns the scores of a state's Gaussians (every TILE-th vector) into their shares of `posterior`. */
TARGET AURORA_INLINE void NAME(share_out)(VEC *scores, long size, VEC posterior, int hard) {
    VEC top = scores[0], sum = {0};
    for (long g = 1; g < size; g++) top = NAME(larger)(top, scores[g * TILE]);
    if (hard) {
        IVEC left = (IVEC)posterior;
        for (long g = 0; g < size; g++) {
            const IVEC best = scores[g * TILE] == top;
            scores[g * TILE] = (VEC)(best & left), left &= ~best;
        }
        return;
    }
    for (long g = 0; g < size; g++) sum += scores[g * TILE] = NAME(exp)(scores[g * TILE] - top);
    posterior /= sum;
    for (long g = 0; g < size; g++) scores[g * TILE] *= posterior;
}

TARGET static void NAME(gather)(const Mixtures *m, const GatherTask *task) {
    const long span = TILE * LANES, stride = m->stride;
    const Shares in = task->columns;
    const int *offsets = m->offsets, *states = task->states;
    float *tile = task->work, *terms = tile + 2 * m->dim * span, *posteriors = terms + (stride + HELD) * LANES;
    VEC *scores = (VEC *)(posteriors + task->column_count * LANES);
    int *visited = (int *)(scores + (task->gaussians + ROWS) * TILE), *seen = visited + task->column_count + 1;
    memset(terms + stride * LANES, 0, (HELD + task->column_count) * sizeof(VEC));
    memset(seen, 0, task->column_count * sizeof(int));
    for (long i = 0, tile_start = -1; i < in.count;) {
        const long start = in.times[i] / LANES * LANES;
        long count = 0, held = 0, filled = 0;
        for (; i < in.count && (unsigned long)(in.times[i] - start) < LANES; i++) {
            const long column = in.classes[i];
            posteriors[column * LANES + in.times[i] - start] += in.weights[i];
            visited[count] = column, count += !seen[column], seen[column] = 1;
        }
        for (long t = start; t < start + LANES && t < task->length; t++)
            NAME(frame_terms)(m, task->frames + t * m->dim, terms + (t - start) * stride);
        if (m->largest > 1 && tile_start != start / span * span) {
            tile_start = start / span * span;
            NAME(fill_tile)(m, task->frames + tile_start * m->dim, task->length - tile_start < span ? task->length - tile_start : span, tile);
        }
        const float *rows[ROWS];
        for (long k = 0; k < count; k++) {
            const long first = offsets[states[visited[k]]], end = offsets[states[visited[k]] + 1];
            for (long g = first; g < end && end - first > 1; g++) {
                rows[filled++] = m->rows + g * stride;
                if (filled == ROWS) NAME(product)(rows, (VEC *)(tile + start - tile_start), 2 * m->dim, scores + held * TILE, 1), held += ROWS, filled = 0;
            }
        }
        if (filled) {
            while (filled < ROWS) rows[filled++] = m->rows;
            NAME(product)(rows, (VEC *)(tile + start - tile_start), 2 * m->dim, scores + held * TILE, 1);
        }
        VEC *next = scores;
        for (long k = 0; k < count; k++) {
            const long first = offsets[states[visited[k]]], size = offsets[states[visited[k]] + 1] - first;
            VEC *posterior = (VEC *)posteriors + visited[k], *shares = posterior;
            if (size > 1) shares = next, next += size * TILE, NAME(share_out)(shares, size, *posterior, task->hard);
            for (long g = 0; g < size; g++) {
                const unsigned lanes = NAME(lanes_above)(shares[g * TILE], task->floor);
                if (lanes) NAME(add_frames)(terms, stride, lanes, (const float *)(shares + g * TILE), task->totals + (first + g) * stride);
            }
            *posterior = (VEC){0}, seen[visited[k]] = 0;
        }
    }
}
