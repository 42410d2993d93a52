# Many utterances in one call, with Gaussian mixtures. A `graph` is a search.graph.Graph, and `packed` a gmm.Packed.

cdef class Block:
    """Utterances, each with its graph and mixtures, checked and held while the GIL is released."""

    cdef Item *items
    cdef long count
    cdef list held
    cdef Scratch item_memory, totals_memory
    cdef BlockMemory memory

    def __init__(self, list graphs, list packed, list frames):
        cdef const float[:, ::1] matrix
        cdef Trellis trellis
        cdef Item *item
        cdef long i
        if not len(graphs) == len(packed) == len(frames):
            raise ValueError("each utterance needs a graph, mixtures and frames")
        self.items, self.held = <Item *>room(&self.item_memory, len(frames) * sizeof(Item)), []
        for i in range(len(frames)):
            item, trellis, matrix = self.items + i, graphs[i].trellis, frames[i]
            item.mixtures = <const Mixtures *>PyCapsule_GetPointer(packed[i].capsule, "mixtures")
            if matrix.shape[0] and matrix.shape[1] != item.mixtures.dim:
                raise ValueError(f"frames have {matrix.shape[1]} dimensions and the model has {item.mixtures.dim}")
            trellis.label(graphs[i])
            if trellis.highest_state >= item.mixtures.states:
                raise ValueError(f"state index {trellis.highest_state} is outside 0..{item.mixtures.states - 1}")
            item.arcs, item.states, item.columns = &trellis.arcs, trellis.states, trellis.columns
            item.grammar, item.transitions = trellis.grammar, trellis.transitions
            item.length = matrix.shape[0]
            if item.length:
                item.frames = &matrix[0, 0]
            self.held.append((trellis, packed[i], frames[i]))
        self.count = len(frames)

    def __dealloc__(self):
        free(self.item_memory.block)
        free(self.totals_memory.block)
        free(self.memory.scores.block)
        free(self.memory.search.block)

    def train(self, const double[::1] log_transitions, double log_floor, bint viterbi, bint exact, const int[::1] was_alive, int margin):
        """(scores, NaN without a path; nodes alive; uses of each transition; counts, sums and squares per Gaussian).

        All the utterances must have the same mixtures. The nodes alive are a range for each stretch of frames. With
        those of an earlier pass in place of None, the search keeps within `margin` steps of them where that seems enough.
        """
        cdef long i, status = 0, stretches = 0
        if self.count == 0:
            raise ValueError("there are no utterances")
        cdef const Mixtures *mixtures = self.items[0].mixtures
        for i in range(self.count):
            if self.items[i].mixtures != mixtures or (<Trellis>self.held[i][0]).highest_transition >= log_transitions.shape[0]:
                raise ValueError("the utterances' graphs and mixtures are not of one model")
            stretches += stretches_in(self.items[i].length)
        if was_alive is not None and was_alive.shape[0] != 2 * stretches:
            raise ValueError("the nodes that were alive are of other utterances")
        cdef long gaussians = mixtures.offsets[mixtures.states], size = gaussians * mixtures.stride * sizeof(double)
        shape = gaussians, mixtures.dim
        results = np.empty(self.count), np.zeros(log_transitions.shape[0]), np.empty(gaussians), np.empty(shape), np.empty(shape)
        cdef double[::1] scores = results[0], uses = results[1], counts = results[2]
        cdef double[::1] sums = results[3].ravel(), squares = results[4].ravel()
        alive_array = np.zeros(2 * stretches + 1, np.int32)  # never empty
        cdef int[::1] alive_view = alive_array
        cdef Range *alive = <Range *>&alive_view[0]
        cdef const Range *earlier = NULL
        if was_alive is not None and stretches:
            earlier = <const Range *>&was_alive[0]
        cdef Training training = Training(&log_transitions[0], &uses[0], uses.shape[0], <double *>room(&self.totals_memory, size),
                                          log_floor, viterbi, exact, margin)
        with nogil:
            memset(training.totals, 0, size)
            for i in range(self.count):
                status = NO_PATH
                if self.items[i].length:
                    status = train_on(self.items + i, &training, &self.memory, earlier, alive, &scores[i])
                if status == NO_MEMORY:
                    break
                if status == NO_PATH:
                    scores[i] = NAN
                alive += stretches_in(self.items[i].length)
                if earlier:
                    earlier += stretches_in(self.items[i].length)
            uncentre(mixtures, training.totals, &counts[0], &sums[0], &squares[0])
        found(status)
        return (results[0], alive_array[:2 * stretches]) + results[1:]

    def decode(self, const double[::1] weights, double beam, const float[:, ::1] sampled, long step, double margin):
        """(each utterance's best score, NaN without a path; then for all frames in turn, as Trellis.viterbi).

        All the utterances must have the same graph, whose weights these are. `sampled` is None, or the scores of each
        utterance's every `step`th frame; then only paths within `margin` of the best by those scores are searched.
        """
        cdef long i, frames = 0, samples = 0, status = 0
        if step < 1 or not margin >= 0:
            raise ValueError("the step must be positive, and the margin not negative")
        for i in range(self.count):
            if self.items[i].arcs != self.items[0].arcs:
                raise ValueError("the utterances' graphs differ")
            frames += self.items[i].length
            samples += (self.items[i].length + step - 1) // step
        if self.count:
            (<Trellis>self.held[0][0]).check_weights(weights)
        results = np.full(self.count, NAN), np.zeros(frames, np.int32), np.zeros(frames)
        if frames == 0:
            return results
        cdef double[::1] scores = results[0], before = results[2]
        cdef int[::1] arcs = results[1]
        cdef Decoding decoding = Decoding(&weights[0], beam, NULL, step, margin)
        if sampled is not None:
            if sampled.shape[0] != samples or sampled.shape[1] != self.items[0].columns:
                raise ValueError("the sampled scores are of other utterances or states")
            decoding.sampled = &sampled[0, 0]
        cdef BestPath path = BestPath(0, &arcs[0], &before[0], NULL)
        with nogil:
            for i in range(self.count):
                status = decode(self.items + i, &decoding, &self.memory, &path) if self.items[i].length else NO_PATH
                if status == NO_MEMORY:
                    break
                if status == 0:
                    scores[i] = path.score
                path.arcs += self.items[i].length
                path.before += self.items[i].length
                if decoding.sampled:
                    decoding.sampled += (self.items[i].length + step - 1) // step * self.items[i].columns
        found(status)
        return results
