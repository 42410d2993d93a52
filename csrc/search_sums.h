/* Forward-backward over one kind of number. search.h includes this twice: for scaled probabilities,
 * which are fast, and for logarithms, which cannot underflow. Underflow acts as a beam of about 700.
 *
 * alpha has a row for the start and one per frame. beta is scaled so that alpha * beta is a posterior. */

/* Returns 0, or -1 if there is no path or the numbers left their range. */
AURORA_INLINE int NAME(forward_backward)(const Arcs *arcs, SumTask *task) {
    const long emitting = arcs->emitting, nodes = arcs->nodes, length = task->length, columns = task->columns;
    const int *source = arcs->source, *target = arcs->target, *column = arcs->column;
    double *restrict weight = task->work, *restrict beta = weight + arcs->count, *restrict onward = beta + nodes;
    double *restrict scale = onward + emitting + 1, *restrict density = scale + length + 1;
    double *restrict alpha = density + length * columns + 1, *restrict counts = task->counts;
    const double *stay = weight, *advance = weight + emitting;
    double log_total = 0;

    for (long a = 0; a < arcs->count; a++) weight[a] = FROM_LOG(task->weights[a]), counts[a] = 0;
    for (long i = -1; i < nodes; i++) alpha[i] = ZERO; /* alpha[-1] is read as node 0's neighbour */
    alpha[emitting] = ONE;
    for (long a = arcs->first_null; a < arcs->count; a++)
        alpha[target[a]] = ADD(alpha[target[a]], MUL(alpha[source[a]], weight[a]));

    double total = ONE;
    for (long t = 0; t < length; t++) {
        const double *restrict before = alpha + t * nodes;
        double *restrict now = alpha + (t + 1) * nodes, *restrict row = density + t * columns;
        log_total += DENSITIES(task->scores + t * columns, columns, row);
        scale[t] = DIV(ONE, total);
        for (long i = 0; i < emitting; i++) now[i] = ADD(MUL(before[i], stay[i]), MUL(before[i - 1], advance[i]));
        for (long a = 2 * emitting; a < arcs->first_null; a++)
            now[target[a]] = ADD(now[target[a]], MUL(before[source[a]], weight[a]));
        double sum = 0, factor = scale[t];
#pragma omp simd reduction(+ : sum)
        for (long i = 0; i < emitting; i++) sum += now[i] = MUL(MUL(now[i], factor), row[column[i]]);
        for (long i = emitting; i < nodes; i++) now[i] = ZERO;
        for (long a = arcs->first_null; a < arcs->count; a++)
            now[target[a]] = ADD(now[target[a]], MUL(now[source[a]], weight[a]));
        if (SCALED) {
            if (!(sum > 1 / WIDEST)) return -1;
            log_total += t + 1 < length ? log(sum) : 0;
            total = sum;
        }
    }
    double last = alpha[(length + 1) * nodes - 1];
    if (!(last > ZERO)) return -1;
    task->log_likelihood = log_total + TO_LOG(last);

    /* Few nodes have a posterior that counts, so beta is kept for low..high only, and is zero elsewhere. */
    const double floor = FROM_LOG(task->log_floor), negligible = FROM_LOG(fmin(task->log_floor, 0) - 15);
    long low = emitting, high = 0;
    task->found = 0;
    for (long i = 0; i < nodes; i++) beta[i] = ZERO;
    for (long i = 0; i <= emitting; i++) onward[i] = ZERO;
    beta[nodes - 1] = DIV(ONE, last);
#define FLOW_BACK(a, from, rest)                                                        \
    if (rest > ZERO && MUL(from[source[a]], MUL(weight[a], rest)) > negligible) {       \
        const long node = source[a];                                                    \
        beta[node] = ADD(beta[node], MUL(weight[a], rest));                             \
        counts[a] += TO_PROBABILITY(MUL(from[node], MUL(weight[a], rest)));             \
        if (node < emitting) low = node < low ? node : low, high = node < high ? high : node + 1; \
    }
    for (long t = length;; t--) {
        const double *restrict now = alpha + t * nodes;
        for (long a = arcs->count - 1; a >= arcs->first_null; a--) FLOW_BACK(a, now, beta[target[a]])
        if (t == 0) return 0;
        const double *restrict before = now - nodes, *restrict row = density + (t - 1) * columns;
        for (; low < high && !(MUL(now[low], beta[low]) > negligible); low++) beta[low] = ZERO;
        for (; low < high && !(MUL(now[high - 1], beta[high - 1]) > negligible); high--) beta[high - 1] = ZERO;
        const long first = low, end = high;
        for (long i = first; i < end; i++) {
            double posterior = MUL(now[i], beta[i]);
            if (posterior > floor) {
                task->times[task->found] = t - 1, task->visited[task->found] = i;
                task->posteriors[task->found++] = TO_PROBABILITY(posterior);
            }
            onward[i] = posterior > negligible ? MUL(MUL(beta[i], row[column[i]]), scale[t - 1]) : ZERO;
            /* A path that counts has come near to underflow, so others may have been lost. */
            if (SCALED && posterior > negligible && now[i] < 1 / WIDEST) return -1;
        }
        low -= low > 0;
        for (long i = low; i < end; i++) {
            double staying = MUL(stay[i], onward[i]);
            counts[i] += TO_PROBABILITY(MUL(before[i], staying));
            counts[emitting + i] += TO_PROBABILITY(MUL(before[i - 1], MUL(advance[i], onward[i])));
            beta[i] = ADD(staying, MUL(advance[i + 1], onward[i + 1]));
        }
        for (long i = emitting; i < nodes; i++) beta[i] = ZERO;
        for (long a = arcs->incoming[first]; a < arcs->incoming[end]; a++) FLOW_BACK(a, before, onward[target[a]])
        for (long i = first; i < end; i++) onward[i] = ZERO;
    }
#undef FLOW_BACK
}

#undef NAME
#undef SCALED
#undef ZERO
#undef ONE
#undef ADD
#undef MUL
#undef DIV
#undef FROM_LOG
#undef TO_LOG
#undef TO_PROBABILITY
#undef DENSITIES
