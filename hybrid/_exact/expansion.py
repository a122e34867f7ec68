"""The step of the subset DP: one machine of a label runs one more batch, or closes."""

from typing import NamedTuple

from hybrid._core.evaluation import batch_start
from hybrid._core.jit import helper, inlined, kernel
from hybrid._core.problem import CANNOT, Ints, Problem
from hybrid._exact.cheap import NEVER
from hybrid._exact.guide import Guide
from hybrid._exact.labels import (
    BELOW,
    BEST,
    CLOSED,
    COST,
    COUNT,
    KEY,
    NONE,
    PARENT,
    SAME_STAGE,
    SLACK,
    STAGE,
    TIMES,
    WORD,
    WORK,
    Labels,
    add_draft,
)
from hybrid._exact.rows import LANES, add_item, copy_row

RUNNING, FINISHED, TOO_LARGE = range(3)
# One label may have billions of batches; giving up beyond this much work keeps each slice short.
_MOST_WORK_ON_A_LABEL = 20_000_000
# The columns of a candidate, and of a choice on the stack.
_JOB, _PROFIT, _DETOUR, _WELCOME_SIZE, _TAKEN = range(5)
_COUNT, _HELD, _ROOM, _GRID_ROOM, _SLACK, _WORST_DETOUR, _SMALLEST_WELCOME = range(7)


class Scratch(NamedTuple):
    left: Ints  # the jobs that are not done, by processing time on the machine that moves
    elsewhere: Ints  # for each of those, its least cost on another machine
    detour: Ints  # ... and the least that running there loses
    candidates: Ints  # (jobs, 5)
    stack: Ints  # (jobs, 7)
    cells: Ints  # a knapsack row for each number of candidates
    stride: int


class Turn(NamedTuple):
    """The label that is being expanded."""

    label: int
    mover: int  # the machine that moves, as an index into the label's times
    left: int  # how many jobs are not done
    slack: int  # if the mover earned nothing more
    give_up_at: int


@inlined
def _cost(problem: Problem, job: int, end: int) -> int:
    return end if problem.is_makespan else int(problem.weight[job] * max(0, end - problem.due[job]))


@inlined
def _joined(problem: Problem, cost: int, more: int) -> int:
    return min(max(cost, more) if problem.is_makespan else cost + more, NEVER - 1)


@inlined
def _priced(problem: Problem, guide: Guide, cost: int) -> int:
    if problem.is_makespan:
        return 0
    return cost << guide.shift if guide.shift >= 0 else cost >> -guide.shift


@inlined
def _place(guide: Guide, kind: int, time: int) -> int:
    return kind * (guide.span + 1) + min(time if guide.step == 1 else time // guide.step, guide.span)


@inlined
def _is_done(labels: Labels, label: int, job: int) -> bool:
    return bool(labels.table[label, TIMES + labels.machines + job // WORD] >> job % WORD & 1)


@kernel
def expand_labels(problem: Problem, guide: Guide, labels: Labels, scratch: Scratch, in_step: bool, work: int) -> int:
    """Expand labels until `state[WORK]` reaches `work`. Returns RUNNING, FINISHED or TOO_LARGE.

    `in_step`: the machine that is free first moves next. Otherwise each kind closes before the next one begins.
    """
    state, table = labels.state, labels.table
    while state[WORK] < work:
        if state[STAGE] == len(labels.stages):
            return FINISHED
        label = labels.stages[state[STAGE]]
        if label == NONE:
            state[STAGE] += 1
            continue
        labels.stages[state[STAGE]] = table[label, SAME_STAGE]
        if table[label, SLACK] < 0:
            continue
        mover = 0
        for other in range(1, labels.machines):
            time = table[label, TIMES + mover]
            if table[label, TIMES + other] < time and (in_step or time == CLOSED):
                mover = other
        give_up_at = state[WORK] + _MOST_WORK_ON_A_LABEL
        _expand(problem, guide, labels, scratch, label, mover, give_up_at)
        if state[COUNT] > len(table) or state[WORK] >= give_up_at:
            return TOO_LARGE
    return RUNNING


@inlined
def _expand(
    problem: Problem, guide: Guide, labels: Labels, scratch: Scratch, label: int, mover: int, give_up_at: int
) -> None:
    row, kind, state = labels.table[label], guide.kind[mover], labels.state
    times, free = problem.processing[guide.machines[mover]], row[TIMES + mover]
    left, slack = 0, guide.limit - _priced(problem, guide, row[COST])
    for job in guide.by_time[kind]:
        if not _is_done(labels, label, job):
            scratch.left[left], scratch.elsewhere[left], scratch.detour[left] = job, NEVER, guide.escape_loss[job]
            left, slack = left + 1, slack - guide.prices[job]
    state[WORK] += len(times)
    for other in range(labels.machines):
        time = row[TIMES + other]
        if other != mover and time != CLOSED:
            place, machine = _place(guide, guide.kind[other], time), guide.machines[other]
            slack += guide.onward[place]
            state[WORK] += left
            for index in range(left):
                job = scratch.left[index]
                if problem.processing[machine, job] != CANNOT:
                    end = batch_start(time, problem.release[job]) + problem.processing[machine, job]
                    scratch.elsewhere[index] = min(scratch.elsewhere[index], _cost(problem, job, end))
                    scratch.detour[index] = min(scratch.detour[index], guide.detour[place, job])

    least, least_if_closed, detour_if_closed = row[COST], row[COST], 0
    for index in range(left):
        job, alone = scratch.left[index], scratch.elsewhere[index]
        least_if_closed = _joined(problem, least_if_closed, alone)
        detour_if_closed = max(detour_if_closed, scratch.detour[index])
        if times[job] != CANNOT:
            alone = min(alone, _cost(problem, job, batch_start(free, problem.release[job]) + times[job]))
        least = _joined(problem, least, alone)
    if least >= state[BELOW]:
        return
    if left == 0:
        state[BEST], state[BELOW] = label, row[COST]
        return
    if least_if_closed < state[BELOW] and slack >= detour_if_closed:
        _draft(guide, labels, label, mover, CLOSED, slack - detour_if_closed)
        labels.table[NONE, KEY] += guide.keys[len(times) + kind]
        add_draft(labels, state[STAGE] + 1)

    turn, start, upcoming = Turn(label, mover, left, slack, give_up_at), free, 0
    while state[WORK] < give_up_at:
        place = _place(guide, kind, start)
        if start > free and slack + guide.idle_onward[place] < 0:
            return
        state[WORK] += left
        for index in range(left):
            leader = scratch.left[index]
            if slack + guide.promise[place, leader] >= 0 and problem.release[leader] <= start:
                _add_batches(problem, guide, labels, scratch, turn, index, start)
        previous = start
        while start == previous:  # a batch waits only for the release of one of its jobs
            if upcoming == len(times):
                return
            job, upcoming = guide.by_release[upcoming], upcoming + 1
            if times[job] != CANNOT and not _is_done(labels, label, job):
                start = batch_start(start, problem.release[job])


@helper
def _draft(guide: Guide, labels: Labels, label: int, mover: int, time: int, slack: int) -> None:
    """Draft a child of `label` in which the mover is free from `time`."""
    draft = labels.table[NONE]
    for column in range(len(draft)):
        draft[column] = labels.table[label, column]
    while (
        mover + 1 < labels.machines and guide.kind[mover + 1] == guide.kind[mover] and draft[TIMES + mover + 1] < time
    ):
        draft[TIMES + mover] = draft[TIMES + mover + 1]
        mover += 1
    draft[TIMES + mover], draft[PARENT], draft[SLACK] = time, label, slack


@inlined
def _add_batches(
    problem: Problem, guide: Guide, labels: Labels, scratch: Scratch, turn: Turn, rank: int, start: int
) -> None:
    """Add a label for each batch from `start` that `scratch.left[rank]` leads and that earns enough."""
    state, cells, stack, candidates = labels.state, scratch.cells, scratch.stack, scratch.candidates
    leader, kind, machine = scratch.left[rank], guide.kind[turn.mover], guide.machines[turn.mover]
    length = problem.processing[machine, leader]
    end = start + length
    if _cost(problem, leader, end) >= state[BELOW]:
        return
    after = _place(guide, kind, end)
    node = after if guide.step == 1 else _place(guide, kind, start - start % guide.step + length)
    most = turn.slack + guide.promise[_place(guide, kind, start), leader]
    slack = (
        turn.slack + guide.onward[after] + guide.prices[leader] - _priced(problem, guide, _cost(problem, leader, end))
    )
    room, grid_room = problem.capacity[machine] - problem.size[leader], guide.capacity[kind] - guide.size[kind, leader]

    # A job is welcome if it costs no more here than anywhere else: a batch that has room for it should hold it.
    count, worst_detour, smallest_welcome = 0, 0, NEVER
    state[WORK] += turn.left
    for index in range(turn.left):
        job = scratch.left[index]
        if index == rank:
            continue
        detour = min(scratch.detour[index], guide.detour[after, job])
        fits = index < rank and problem.size[job] <= room and problem.family[job] == problem.family[leader]
        if fits and problem.release[job] <= start and problem.processing[machine, job] != CANNOT:
            cost = _cost(problem, job, end)
            welcome = problem.size[job] if problem.is_makespan or cost <= scratch.elsewhere[index] else NEVER
            if guide.may_end[node, job] and cost < state[BELOW]:
                candidates[count, _JOB] = job
                candidates[count, _PROFIT] = guide.prices[job] - _priced(problem, guide, cost)
                candidates[count, _DETOUR], candidates[count, _WELCOME_SIZE] = detour, welcome
                count += 1
                continue
            smallest_welcome = min(smallest_welcome, welcome)
        worst_detour = max(worst_detour, detour)
        if worst_detour > most:
            return
    for index in range(count):
        row = LANES + (index + 1) * scratch.stride
        copy_row(cells, row, row - scratch.stride, grid_room)
        add_item(cells, row, grid_room, guide.size[kind, candidates[index, _JOB]], candidates[index, _PROFIT])
    state[WORK] += 4 * count

    # Depth first: take the last undecided candidate, and put leaving it out on the stack.
    held, depth = 0, 0
    while state[WORK] < turn.give_up_at:
        state[WORK] += 2
        if slack + cells[LANES + count * scratch.stride + grid_room] >= worst_detour:
            if count > 0:
                count -= 1
                job, choice = candidates[count, _JOB], stack[depth]
                choice[_COUNT], choice[_HELD], choice[_SLACK] = count, held, slack
                choice[_ROOM], choice[_GRID_ROOM] = room, grid_room
                choice[_WORST_DETOUR] = max(worst_detour, candidates[count, _DETOUR])
                choice[_SMALLEST_WELCOME] = min(smallest_welcome, candidates[count, _WELCOME_SIZE])
                depth += 1
                if problem.size[job] <= room:
                    candidates[held, _TAKEN], held = count, held + 1
                    room, grid_room = room - problem.size[job], grid_room - guide.size[kind, job]
                    slack += candidates[count, _PROFIT]
                    continue
            elif smallest_welcome > room:
                _add_batch(problem, guide, labels, scratch, turn, leader, held, end, slack - worst_detour)
        if depth == 0:
            return
        depth -= 1
        choice = stack[depth]
        count, held, slack = choice[_COUNT], choice[_HELD], choice[_SLACK]
        room, grid_room = choice[_ROOM], choice[_GRID_ROOM]
        worst_detour, smallest_welcome = choice[_WORST_DETOUR], choice[_SMALLEST_WELCOME]


@inlined
def _add_batch(
    problem: Problem,
    guide: Guide,
    labels: Labels,
    scratch: Scratch,
    turn: Turn,
    leader: int,
    held: int,
    end: int,
    slack: int,
) -> None:
    draft, start = labels.table[NONE], labels.table[turn.label, TIMES + turn.mover]
    _draft(guide, labels, turn.label, turn.mover, end, slack)
    for index in range(held + 1):
        job = leader if index == held else scratch.candidates[scratch.candidates[index, _TAKEN], _JOB]
        start = batch_start(start, problem.release[job])
        draft[COST] = _joined(problem, draft[COST], _cost(problem, job, end))
        draft[KEY] += guide.keys[job]
        draft[TIMES + labels.machines + job // WORD] |= 1 << job % WORD
    labels.state[WORK] += 20
    if start + problem.processing[guide.machines[turn.mover], leader] == end and draft[COST] < labels.state[BELOW]:
        add_draft(labels, labels.state[STAGE] + (held + 1) * labels.machines)
