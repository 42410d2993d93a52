/* Forward-backward.
 *
 * The forward pass holds each probability as a float times a power of two of its own, so no path is lost however
 * far it falls behind, and a sum needs no exp or log. Scores too extreme for that are done in logarithms.
 * The backward pass needs no scores: a node's posterior goes back along its arcs in proportion to what they brought. */

#define LOG_TWO 0.6931471805599453
#define WIDEST_SCORE 1e6f
enum { ZERO_POWER = -(1 << 29), SURE_POWER = 1 << 27, LONGEST_LEAD = 100 }; /* three zero powers add up within an int */

typedef struct {
    float *value;
    int *power;
} Wides;

typedef struct {
    Wides alpha;         /* (length + 1, row_size): the sum over the paths to each node after t frames */
    Wides weight;        /* (arcs,) */
    Wides stay, advance; /* (row_size,) the weights of the two runs of arcs, and zero beyond them */
    Wides density;       /* (row_size,) one frame's */
    float *rows;         /* (STRETCH, row_size + MOST_LANES) for `spread` */
    double *log_alpha;   /* in alpha's place */
    double *posteriors;  /* (2, nodes) */
    double *terms;       /* (arcs,) what each arc into one node brought */
    int *numbers;        /* (arcs,) which arcs those are */
} Sums;

typedef struct {
    double score, log_floor;
    int exact;    /* in logarithms from the start */
    Shares nodes; /* room for length * emitting; the posteriors above the floor */
    double *uses; /* (arcs,); each arc's expected count is added */
    Range *alive; /* NULL, or (stretches,): where any posterior is not negligible */
} Occupancy;

static void (*wide_forward)(const Search *, const Sums *);
static float (*highest_score)(const float *, long);

static uintptr_t place_sums(const Search *search, uintptr_t memory, Sums *sums) {
    const long size = row_size(search->arcs), count = search->arcs->count, cells = (search->length + 1) * size + MOST_LANES;
    Wides *const parts[] = {&sums->weight, &sums->stay, &sums->advance, &sums->density};
    for (int i = 0; i < 4; i++)
        parts[i]->value = TAKE(&memory, float, i ? size : count), parts[i]->power = TAKE(&memory, int, i ? size : count);
    sums->rows = TAKE(&memory, float, STRETCH * (size + MOST_LANES));
    sums->posteriors = TAKE(&memory, double, 2 * size), sums->terms = TAKE(&memory, double, count);
    sums->numbers = TAKE(&memory, int, count);
    sums->log_alpha = (double *)memory;
    sums->alpha.value = TAKE(&memory, float, cells) + MOST_LANES, sums->alpha.power = TAKE(&memory, int, cells) + MOST_LANES;
    return memory;
}

/* 2^min(lead, 0), from a table. It stops at 2^-LONGEST_LEAD, where nothing counts any more. */
static float lead_factors[2 * LONGEST_LEAD + 1];

static void fill_lead_factors(void) {
    for (int lead = -LONGEST_LEAD; lead <= LONGEST_LEAD; lead++) lead_factors[LONGEST_LEAD + lead] = ldexpf(1, lead < 0 ? lead : 0);
}

AURORA_INLINE long limited(long lead) {
    lead = lead < -LONGEST_LEAD ? -LONGEST_LEAD : lead;
    return lead > LONGEST_LEAD ? LONGEST_LEAD : lead;
}

#define LEAD_FACTOR(lead) lead_factors[LONGEST_LEAD + (lead)]

AURORA_INLINE void wide_add(float *value, int *power, float more, int more_power) {
    const long lead = limited(*power - more_power);
    *value = *value * LEAD_FACTOR(lead) + more * LEAD_FACTOR(-lead), *power = *power > more_power ? *power : more_power;
}

AURORA_INLINE void wides_into_nulls(const Arcs *arcs, Range nulls, Wides weight, float *values, int *powers) {
    const int *source = arcs->source, *incoming = arcs->incoming;
    for (long i = nulls.low; i < nulls.high; i++) {
        long a = incoming[i];
        float value = 1;
        int power = ZERO_POWER;
        if (a < incoming[i + 1]) value = values[source[a]] * weight.value[a], power = powers[source[a]] + weight.power[a];
        for (a++; a < incoming[i + 1]; a++)
            wide_add(&value, &power, values[source[a]] * weight.value[a], powers[source[a]] + weight.power[a]);
        if (__builtin_expect(value > 0x1p20f, 0)) value *= 0x1p-20f, power += 20;
        values[i] = value, powers[i] = power > ZERO_POWER ? power : ZERO_POWER;
    }
}

/* The null nodes that can be entered from `band`, and the pieces that cover it. */
static void parts_of_band(const Arcs *arcs, Range band, Range *nulls, Range *pieces) {
    *nulls = (Range){arcs->nodes, 0}, *pieces = (Range){0, 0};
    for (long a = arcs->first_null; a < arcs->count; a++) {
        const int from = arcs->source[a];
        if ((from >= band.low && from < band.high) || (from >= nulls->low && from < nulls->high)) {
            if (!nulls->high) nulls->low = arcs->target[a];
            nulls->high = arcs->target[a] + 1;
        }
    }
    for (; pieces->high < arcs->piece_count && arcs->pieces[pieces->high] < band.high; pieces->high++)
        if (arcs->pieces[pieces->high] <= band.low) pieces->low = pieces->high;
}

/* Whether no path can gain SURE_POWER. Then one that was ever at ZERO_POWER stays far below -SURE_POWER. */
static int fits_wide(const Search *search) {
    const Arcs *arcs = search->arcs;
    double highest_weight = 0;
    int fits = 1;
    for (long a = 0; a < arcs->count; a++) {
        highest_weight = search->weights[a] > highest_weight ? search->weights[a] : highest_weight;
        fits &= fabs(search->weights[a]) < WIDEST_SCORE || search->weights[a] == -INFINITY;
    }
    const double per_frame = highest_score(search->scores, search->length * search->columns) +
                             highest_weight * (arcs->nodes - arcs->emitting + 1) + log(arcs->count);
    return fits && per_frame * (search->length + 1) < SURE_POWER * LOG_TWO;
}

/* The log of the sum over all paths; NaN if there is none or it is too small to be sure of. */
static double wide_sum(const Search *search, const Sums *sums) {
    const Arcs *arcs = search->arcs;
    const long size = row_size(arcs), emitting = arcs->emitting, end = search->length * size + arcs->nodes - 1;
    const Wides weight = sums->weight, alpha = sums->alpha;
    for (long a = 0; a < arcs->count; a++) {
        const double log_weight = search->weights[a], power = floor(log_weight / LOG_TWO);
        weight.value[a] = log_weight == -INFINITY ? 1 : exp(log_weight - power * LOG_TWO);
        weight.power[a] = log_weight == -INFINITY ? ZERO_POWER : power;
    }
    for (long i = -1; i < size; i++) alpha.value[i] = 1, alpha.power[i] = i == emitting ? 0 : ZERO_POWER;
    const size_t run = emitting * sizeof(float), row = size * sizeof(float);
    for (int i = 0; i < 2; i++) {
        const Wides padded = i ? sums->advance : sums->stay;
        memcpy(padded.value, alpha.value, row), memcpy(padded.value, weight.value + i * emitting, run);
        memcpy(padded.power, alpha.power, row), memcpy(padded.power, weight.power + i * emitting, run);
        padded.power[emitting] = ZERO_POWER;
    }
    memset(sums->rows, 0, STRETCH * (size + MOST_LANES) * sizeof(float));
    wides_into_nulls(arcs, (Range){emitting + 1, arcs->nodes}, weight, alpha.value, alpha.power);
    wide_forward(search, sums);
    return alpha.power[end] > -SURE_POWER ? log(alpha.value[end]) + alpha.power[end] * LOG_TWO : NAN;
}

static double log_add(double a, double b) {
    const double high = a > b ? a : b, gap = (a > b ? b : a) - high;
    return gap > -37 ? high + log1p(exp(gap)) : high;
}

static double log_sum(const Search *search, const Sums *sums) {
    const Arcs *arcs = search->arcs;
    const long size = row_size(arcs);
    for (long t = 0; t <= search->length; t++) {
        double *now = sums->log_alpha + t * size;
        for (long i = 0; i < arcs->nodes; i++) now[i] = t == 0 && i == arcs->emitting ? 0 : -INFINITY;
        for (long a = 0; a < arcs->first_null && t > 0; a++)
            now[arcs->target[a]] = log_add(now[arcs->target[a]], now[arcs->source[a] - size] + search->weights[a]);
        for (long i = 0; i < arcs->emitting && t > 0; i++) {
            const Range band = band_at(search, t - 1);
            now[i] += i >= band.low && i < band.high ? search->scores[(t - 1) * search->columns + arcs->column[i]] : -INFINITY;
        }
        for (long a = arcs->first_null; a < arcs->count; a++)
            now[arcs->target[a]] = log_add(now[arcs->target[a]], now[arcs->source[a]] + search->weights[a]);
    }
    return sums->log_alpha[search->length * size + arcs->nodes - 1];
}

/* Where posteriors flow to: those of the emitting nodes are zero outside low:high. */
typedef struct {
    double *posteriors, *uses;
    long low, high;
    double negligible;
} Flow;

/* Shares a node's posterior among its arcs, whose sources are in the row of alpha that starts at `row`. */
static void flow_back(const Search *search, const Sums *sums, int logs, long row, long node, double posterior, Flow *flow) {
    const Arcs *arcs = search->arcs;
    const long first = arcs->incoming[node], count = arcs->incoming[node + 1] - first, runs = node < arcs->emitting ? 2 : 0;
    double *terms = sums->terms, total = 0, top = -INFINITY;
    int *numbers = sums->numbers;
    numbers[0] = node, numbers[1] = arcs->emitting + node;
    for (long k = 0; k < runs + count; k++) {
        const long a = numbers[k] = k < runs ? numbers[k] : first + k - runs, from = row + arcs->source[a];
        terms[k] = logs ? sums->log_alpha[from] + search->weights[a] : sums->alpha.power[from] + sums->weight.power[a];
        top = terms[k] > top ? terms[k] : top;
    }
    for (long k = 0; k < runs + count; k++) {
        const long a = numbers[k], from = row + arcs->source[a];
        if (logs) total += terms[k] = exp(terms[k] - top);
        else total += terms[k] = sums->alpha.value[from] * sums->weight.value[a] * LEAD_FACTOR(limited(terms[k] - top));
    }
    for (long k = 0; k < runs + count; k++) {
        const long a = numbers[k], from = arcs->source[a];
        const double share = terms[k] * (posterior / total);
        if (!(share > flow->negligible)) continue;
        flow->posteriors[from] += share, flow->uses[a] += share;
        if (from < arcs->emitting && from < flow->low) flow->low = from;
        if (from < arcs->emitting && from >= flow->high) flow->high = from + 1;
    }
}

/* The same for the commonest node, which has only its self-loop and the arc from the node before. */
AURORA_INLINE void flow_back_run(const Sums *sums, long emitting, long row, long node, double posterior, Flow *flow) {
    const float *values = sums->alpha.value + row + node;
    const int *powers = sums->alpha.power + row + node;
    const long lead = limited(powers[0] + sums->stay.power[node] - powers[-1] - sums->advance.power[node]);
    const double stay = values[0] * sums->stay.value[node] * LEAD_FACTOR(lead);
    const double advance = values[-1] * sums->advance.value[node] * LEAD_FACTOR(-lead);
    const double each = 1 / (stay + advance), stayed = stay * each * posterior, advanced = advance * each * posterior;
    const int stays = stayed > flow->negligible, advances = advanced > flow->negligible;
    flow->posteriors[node] += stayed * stays, flow->uses[node] += stayed * stays;
    flow->posteriors[node - advances] += advanced * advances, flow->uses[emitting + node] += advanced * advances;
    if (node - advances < flow->low) flow->low = node - advances;
    if (node + stays > flow->high) flow->high = node + stays;
}

static void backward(const Search *search, const Sums *sums, int logs, Occupancy *occupancy) {
    const Arcs *arcs = search->arcs;
    const long size = row_size(arcs), emitting = arcs->emitting;
    const double floor = exp(occupancy->log_floor), negligible = exp(fmax(fmin(occupancy->log_floor, 0) - 10, -40));
    Flow flow = {sums->posteriors, occupancy->uses, emitting, 0, negligible};
    Shares found = occupancy->nodes;
    double *spare = sums->posteriors + size;
    found.count = 0;
    memset(sums->posteriors, 0, 2 * size * sizeof(double));
    flow.posteriors[arcs->nodes - 1] = 1;
    for (long t = search->length;; t--) {
        double *now = flow.posteriors;
        for (long node = arcs->nodes - 1; node > emitting; node--)
            if (now[node] > 0) flow_back(search, sums, logs, t * size, node, now[node], &flow), now[node] = 0;
        if (t == 0) break;
        const long low = flow.low, high = flow.high;
        if (occupancy->alive) {
            Range *alive = occupancy->alive + (t - 1) / STRETCH;
            if (t == search->length || t % STRETCH == 0) *alive = (Range){low, high};
            *alive = (Range){low < alive->low ? low : alive->low, high > alive->high ? high : alive->high};
        }
        flow.posteriors = spare, spare = now, flow.low = emitting, flow.high = 0;
        for (long node = low; node < high; node++) {
            const double posterior = now[node];
            if (posterior == 0) continue;
            now[node] = 0;
            found.times[found.count] = t - 1, found.classes[found.count] = node, found.weights[found.count] = posterior;
            found.count += posterior > floor;
            if (logs || arcs->incoming[node] < arcs->incoming[node + 1]) flow_back(search, sums, logs, (t - 1) * size, node, posterior, &flow);
            else flow_back_run(sums, emitting, (t - 1) * size, node, posterior, &flow);
        }
    }
    occupancy->nodes.count = found.count;
}

static int forward_backward(const Search *search, Scratch *scratch, Occupancy *occupancy) {
    Sums sums;
    void *memory = scratch_room(scratch, place_sums(search, 0, &sums));
    if (!memory) return NO_MEMORY;
    place_sums(search, (uintptr_t)memory, &sums);
    occupancy->score = !occupancy->exact && fits_wide(search) ? wide_sum(search, &sums) : NAN;
    const int logs = isnan(occupancy->score);
    if (logs) occupancy->score = log_sum(search, &sums);
    if (!isfinite(occupancy->score)) return NO_PATH;
    backward(search, &sums, logs, occupancy);
    return 0;
}
