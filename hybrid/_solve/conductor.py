"""Runs the methods on one board."""

from collections.abc import Callable

from hybrid._core.board import Board
from hybrid._core.problem import Ints
from hybrid._search.construction import construct
from hybrid._solve.options import Options


def conduct(board: Board, options: Options, report: Callable[[], None], deadlines: Ints | None = None) -> None:
    """Work until the board is done. `report` is called often, and only from the calling thread."""
    board.offer_plan(construct(board.problem), "greedy")
    report()
    board.stop("iterations")
