/* The loop of hybrid/_core/evaluation.py in C. A yardstick only: the package never uses it. */
#include <stdint.h>

typedef struct {
    int64_t is_makespan, job_count, batch_count;
    const int64_t *processing, *release, *due, *weight, *available, *jobs, *first, *machine;
    int64_t *starts, *ends;
} Work;

static inline int64_t max(int64_t a, int64_t b) { return a > b ? a : b; }

__attribute__((noinline)) static int64_t evaluate(const Work *restrict work) {
    int64_t *restrict starts = work->starts, *restrict ends = work->ends;
    int64_t value = 0, free = 0, previous = -1;
    for (int64_t batch = 0; batch < work->batch_count; batch++) {
        int64_t machine = work->machine[batch], first = work->first[batch], stop = work->first[batch + 1];
        if (machine != previous) {
            previous = machine;
            free = work->available[machine];
        }
        int64_t ready = 0, length = 0;
        for (int64_t place = first; place < stop; place++) {
            int64_t job = work->jobs[place];
            ready = max(ready, work->release[job]);
            length = max(length, work->processing[machine * work->job_count + job]);
        }
        starts[batch] = max(free, ready);
        ends[batch] = free = starts[batch] + length;
        if (work->is_makespan) {
            value = max(value, free);
        } else {
            for (int64_t place = first; place < stop; place++) {
                int64_t job = work->jobs[place];
                value += work->weight[job] * max(0, free - work->due[job]);
            }
        }
    }
    return value;
}

int64_t repeat(const Work *work, int64_t count) {
    int64_t total = 0;
    while (count--) total += evaluate(work);
    return total;
}
