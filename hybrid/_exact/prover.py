"""Chooses among the bounds and proofs, and runs them on a board."""

from collections.abc import Iterator

from hybrid._core.board import Board
from hybrid._exact.cheap import cheap_bound


def steps(board: Board) -> Iterator[None]:
    """Raise the board's bound until it meets the value or nothing more can be done."""
    board.offer_bound(cheap_bound(board.problem), "bound")
    yield


def warm_up() -> None:
    """Compile or load every kernel of this package."""
